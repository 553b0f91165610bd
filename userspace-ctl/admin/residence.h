/* SPDX-License-Identifier: GPL-2.0 */
/* What warm, pin, unpin and resident share: an order for each extent, then a count. */
#ifndef HS_ADMIN_RESIDENCE_H
#define HS_ADMIN_RESIDENCE_H

#include "cli/option.h"

enum hs_residence_order {
	HS_RESIDENCE_ASK,
	HS_RESIDENCE_WARM,
	HS_RESIDENCE_PIN,
	HS_RESIDENCE_UNPIN,
};

#define HS_RESIDENCE_OPERANDS "NAME|PATH..."

extern const struct hs_option hs_residence_options[];

int hs_residence_run(enum hs_residence_order order, int argc, char **argv);

#endif
