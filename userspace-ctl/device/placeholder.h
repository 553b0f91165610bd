/* SPDX-License-Identifier: GPL-2.0 */
/* Serial numbers and UUIDs that a driver or firmware reports when it has none. */
#ifndef HS_DEVICE_PLACEHOLDER_H
#define HS_DEVICE_PLACEHOLDER_H

#include <stdbool.h>

/* Takes an identity as it is stored, such as "at:2048:wwid:naa.0000000000000000". */
bool hs_id_is_placeholder(const char *id);

/* Neither empty nor a placeholder. */
static inline bool hs_id_is_unique(const char *id)
{
	return id[0] && !hs_id_is_placeholder(id);
}

#endif
