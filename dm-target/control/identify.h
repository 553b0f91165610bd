/* SPDX-License-Identifier: GPL-2.0 */
/* Finding an origin's entry in a pool, and what of its contents can still be trusted. */
#ifndef HS_CONTROL_IDENTIFY_H
#define HS_CONTROL_IDENTIFY_H

#include "format/origin.h"

struct hs_volume;

struct hs_identity {
	struct hs_origin_view view;
	bool is_new;
	bool drop_clean, drop_dirty;
};

/* Under the pool's mutex. It sets volume->id, and writes nothing. */
int hs_volume_identify(struct hs_volume *volume, struct hs_identity *identity);

#endif
