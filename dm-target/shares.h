/* SPDX-License-Identifier: GPL-2.0 */
/* Dividing a pool among its volumes. Calls need the pool's lock. */
#ifndef HS_SHARES_H
#define HS_SHARES_H

#include <linux/types.h>

struct hs_pool;

/* The volume can have another block only by giving one up. */
bool hs_shares_is_full(struct hs_pool *pool, unsigned int id);
bool hs_shares_may_evict(struct hs_pool *pool, unsigned int victim, unsigned int requester);

#endif
