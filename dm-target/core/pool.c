// SPDX-License-Identifier: GPL-2.0
#include "core/pool.h"
#include "core/volume.h"

DEFINE_MUTEX(hs_config_mutex);

void hs_pool_set_state(struct hs_pool *pool, enum hs_pool_state state)
{
	hs_assert_config_mutex();
	HS_ASSERT(state == HS_POOL_UNLOADED || state == pool->state + 1);
	WRITE_ONCE(pool->state, state);
}

bool hs_pool_has_attached(struct hs_pool *pool)
{
	hs_assert_any_lock(pool);
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (pool->members[id].volume)
			return true;
	return false;
}

bool hs_pool_runs(struct hs_pool *pool)
{
	hs_assert_any_lock(pool);
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (pool->members[id].volume && hs_volume_runs(pool->members[id].volume))
			return true;
	return false;
}
