/* SPDX-License-Identifier: GPL-2.0 */
/* What a pool has whether or not it is loaded. */
#ifndef HS_CONTROL_POOL_SETUP_H
#define HS_CONTROL_POOL_SETUP_H

struct block_device;
struct hs_pool;

int hs_pools_init(void);
void hs_pools_exit(void);

/* The device's pool, which is made if need be, or NULL. The caller keeps @bdev open. */
struct hs_pool *hs_pool_get(struct block_device *bdev);
void hs_pool_put(struct hs_pool *pool);

#endif
