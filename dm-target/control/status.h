/* SPDX-License-Identifier: GPL-2.0 */
/* The table line and the status. docs/admin/reference.md describes the keys. */
#ifndef HS_CONTROL_STATUS_H
#define HS_CONTROL_STATUS_H

#include <linux/device-mapper.h>

void hs_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
	       unsigned int maxlen);

#endif
