// SPDX-License-Identifier: GPL-2.0
#include "core/volume.h"

static const u8 next_states[] = {
	[HS_VOLUME_INACTIVE] = BIT(HS_VOLUME_JOINING),
	[HS_VOLUME_JOINING] = BIT(HS_VOLUME_INACTIVE) | BIT(HS_VOLUME_STOPPED),
	/* A volume whose pool fails under it as it attaches may try again. */
	[HS_VOLUME_DETACHED] = BIT(HS_VOLUME_INACTIVE),
	[HS_VOLUME_STOPPED] = BIT(HS_VOLUME_STARTING) | BIT(HS_VOLUME_DETACHED),
	/* Another target of its table may have been refused. */
	[HS_VOLUME_STARTING] = BIT(HS_VOLUME_RUNNING) | BIT(HS_VOLUME_STOPPED) |
			       BIT(HS_VOLUME_DETACHED),
	[HS_VOLUME_RUNNING] = BIT(HS_VOLUME_SUSPENDING) | BIT(HS_VOLUME_STOPPED),
	[HS_VOLUME_SUSPENDING] = BIT(HS_VOLUME_RUNNING) | BIT(HS_VOLUME_STOPPED),
};

void hs_volume_set_state(struct hs_volume *volume, enum hs_volume_state state)
{
	hs_assert_pool_mutex(volume->pool);
	hs_assert_config_mutex();
	hs_assert_locked(volume->pool);
	HS_ASSERT(next_states[volume->state] & BIT(state));
	WRITE_ONCE(volume->state, state);
}

void hs_volume_enter_state(struct hs_volume *volume, enum hs_volume_state state)
{
	mutex_lock(&hs_config_mutex);
	spin_lock(&volume->pool->lock);
	hs_volume_set_state(volume, state);
	spin_unlock(&volume->pool->lock);
	mutex_unlock(&hs_config_mutex);
}

void hs_volume_update_serving(struct hs_volume *volume)
{
	hs_assert_locked(volume->pool);
	WRITE_ONCE(volume->serves_clean,
		   !hs_pool_failed(volume->pool) &&
			   hs_volume_setting(volume, HS_SET_MODE) != HS_PASSTHROUGH);
}

void hs_volume_event(struct hs_volume *volume)
{
	schedule_work(&volume->event_work);
}
