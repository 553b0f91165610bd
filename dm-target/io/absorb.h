/* SPDX-License-Identifier: GPL-2.0 */
/* A write to the cache device alone, which leaves its parts dirty. */
#ifndef HS_IO_ABSORB_H
#define HS_IO_ABSORB_H

#include "io/op.h"

/* Under the pool's lock. True if the op has been left to wait for free slots. */
bool hs_absorb_await_slots(struct hs_op *op);
/* Under the lock, which it releases. Each of the op's blocks has a slot. */
void hs_absorb_start(struct hs_op *op) __releases(&op->volume->pool->lock);

#endif
