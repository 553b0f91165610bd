/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Private copies of data on its way into the cache. A caller may change its pages at any time, so
 * a clean copy is never made from them. A buffer is a bio that is only ever cloned.
 */
#ifndef HS_IO_BUFFER_H
#define HS_IO_BUFFER_H

#include <linux/types.h>

struct bio;
struct hs_pool;

/* NULL if the pool's allowance or free memory is used up. It never sleeps. */
struct bio *hs_buffer_alloc(struct hs_pool *pool, u32 sectors);
void hs_buffer_free(struct hs_pool *pool, struct bio *buffer);

#endif
