/* SPDX-License-Identifier: GPL-2.0 */
/* Storing what a read has fetched. A fill can be given up at any point. */
#ifndef HS_IO_FILL_H
#define HS_IO_FILL_H

#include <linux/types.h>

struct hs_op;

/* Under the lock, after hs_admit(): takes the range. False if there is nothing to store. */
bool hs_fill_begin(struct hs_op *op);
/* Gets op->buffer, or gives the fill up. */
bool hs_fill_get_buffer(struct hs_op *op);
/* Stores the buffer, unless a write has come in between, and ends the op. */
void hs_fill_write(struct hs_op *op);

#endif
