/* SPDX-License-Identifier: GPL-2.0 */
/* A write to the origin, and to the slots of the parts that are dirty or are to be cached. */
#ifndef HS_IO_WRITE_THROUGH_H
#define HS_IO_WRITE_THROUGH_H

struct hs_op;

/* The op has been admitted, and has a range of the kind HS_RANGE_WRITE_ORIGIN. */
void hs_write_through_start(struct hs_op *op);

#endif
