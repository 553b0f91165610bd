/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads that are not plain hits: one read of the origin into a private buffer, any dirty parts laid
 * over it from the cache device, and then the fill, which the caller does not wait for.
 */
#ifndef HS_IO_READ_H
#define HS_IO_READ_H

#include "core/obtain.h"

struct hs_op;

void hs_read_start(struct hs_op *op);

/* Reads one of the module's own ops into the cache, as far as that can be done now. */
void hs_read_ahead_start(struct hs_op *op, enum hs_need need);
/* The same for at most HS_OP_SECTORS, and waits for that. */
void hs_read_ahead(struct hs_volume *volume, sector_t start, sector_t end, enum hs_need need);

#endif
