// SPDX-License-Identifier: GPL-2.0
#include "shares.h"
#include "volume.h"

static u32 share_blocks(const struct hs_volume *volume, enum hs_setting key)
{
	return div_u64((u64)volume->pool->slots.capacity * hs_volume_setting(volume, key), 100);
}

/* What others cannot take from the volume. An absent one is owed nothing. */
static u32 share_floor(const struct hs_volume *volume)
{
	if (!volume)
		return 0;
	if (volume->share_target == U32_MAX)
		return share_blocks(volume, HS_SET_MIN_SHARE);
	return clamp(volume->share_target, share_blocks(volume, HS_SET_MIN_SHARE),
		     share_blocks(volume, HS_SET_MAX_SHARE));
}

bool hs_shares_is_full(struct hs_pool *pool, unsigned int id)
{
	struct hs_member *member = &pool->members[id];

	return hs_volume_setting(member->volume, HS_SET_MAX_SHARE) < 100 &&
	       member->cached >= share_blocks(member->volume, HS_SET_MAX_SHARE);
}

bool hs_shares_may_evict(struct hs_pool *pool, unsigned int victim, unsigned int requester)
{
	struct hs_member *member = &pool->members[victim];

	if (victim == requester)
		return true;
	return !hs_shares_is_full(pool, requester) && member->cached > share_floor(member->volume);
}
