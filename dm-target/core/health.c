// SPDX-License-Identifier: GPL-2.0
/* What errors of the cache device mean for a pool. Each change is logged and raised once. */
#include "cleaner/cleaner.h"
#include "core/log.h"
#include "core/volume.h"

#define MAX_ERRORS 64

static void health_set(struct hs_pool *pool, enum hs_health health)
{
	WRITE_ONCE(pool->health, health);
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++) {
		struct hs_volume *volume = pool->members[id].volume;

		if (!volume)
			continue;
		hs_volume_update_serving(volume);
		hs_cleaner_kick(volume);
		hs_volume_event(volume);
	}
}

void hs_pool_note_error(struct hs_pool *pool)
{
	if (pool->health == HS_HEALTH_OK) {
		DMWARN("%s: the cache device has given an error", pool->name);
		health_set(pool, HS_HEALTH_DEGRADED);
	}
	/* While it holds dirty data, a device that can still commit is worth keeping. */
	if (++pool->errors >= MAX_ERRORS && !pool->slots.dirty)
		pool->log.gives_up = true;
	/* A commit tells a bad sector from a dead device. */
	pool->log.owes_page = true;
	hs_log_request(pool, hs_log_next(&pool->log));
}

void hs_pool_fail(struct hs_pool *pool, const char *cause)
{
	if (pool->health == HS_HEALTH_FAILED)
		return;
	DMERR("%s: the cache device is bypassed because %s; it holds %u dirty blocks", pool->name,
	      cause, pool->slots.dirty);
	health_set(pool, HS_HEALTH_FAILED);
}
