/* SPDX-License-Identifier: GPL-2.0 */
/* Telling whether an origin has gone on past the dirty data of a stopped volume. */
#ifndef HS_ADMIN_OUTDATED_H
#define HS_ADMIN_OUTDATED_H

#include "admin/record.h"

/*
 * Whether @record says that the dirty data was saved or given up, or the volume's witness
 * (docs/contributing/format.md) has changed on @origin or cannot be read.
 */
bool hs_origin_may_be_newer(const struct hs_disk_volume *volume,
			    const struct hs_host_record *record, const struct hs_block *origin);

#endif
