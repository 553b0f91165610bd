// SPDX-License-Identifier: GPL-2.0
#include "bypass.h"
#include "volume.h"

struct unstored_marks {
	struct list_head link;
	u8 uuid[UUID_SIZE];
	u64 bypassed;
};

static_assert(HS_MAX_VOLUMES <= 64);

/* Under hs_config_mutex. */
static LIST_HEAD(unstored);

static void volume_mark(struct hs_volume *volume)
{
	u32 flags = HS_VOLUME_BYPASSED | (hs_fence_wants_mark(volume) ? HS_VOLUME_OUTDATED : 0);

	if (flags & ~le32_to_cpu(hs_volume_entry(volume)->flags))
		volume->pool->log.bypass_recorded = false;
	hs_volume_entry(volume)->flags |= cpu_to_le32(flags);
}

bool hs_bypass_store(struct hs_pool *pool)
{
	if (!pool->active)
		return true;
	spin_lock(&pool->lock);
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (pool->members[id].volume)
			volume_mark(pool->members[id].volume);
	spin_unlock(&pool->lock);
	if (!pool->log.bypass_recorded && hs_commit_super(pool))
		return false;
	pool->log.bypass_recorded = true;

	spin_lock(&pool->lock);
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (pool->members[id].volume &&
		    hs_volume_flagged(&pool->super->volumes[id], HS_VOLUME_OUTDATED))
			pool->members[id].volume->fence.lift = HS_FENCE_LIFTED_BY_MARK;
	spin_unlock(&pool->lock);
	return true;
}

static struct unstored_marks *marks_find(const struct hs_pool *pool)
{
	struct unstored_marks *marks;

	list_for_each_entry(marks, &unstored, link)
		if (!memcmp(marks->uuid, pool->super->uuid, UUID_SIZE))
			return marks;
	return NULL;
}

/* Not HS_VOLUME_OUTDATED: the device may gain dirty data in another machine meanwhile. */
void hs_bypass_remember(struct hs_pool *pool)
{
	struct unstored_marks *marks = kzalloc(sizeof(*marks), GFP_NOIO);

	DMWARN("%s: its failure could not be recorded on it; load it only with 'origin_changed keep'",
	       pool->name);
	if (!marks)
		return;
	memcpy(marks->uuid, pool->super->uuid, UUID_SIZE);
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (hs_volume_flagged(&pool->super->volumes[id], HS_VOLUME_BYPASSED))
			marks->bypassed |= BIT_ULL(id);
	mutex_lock(&hs_config_mutex);
	list_add(&marks->link, &unstored);
	mutex_unlock(&hs_config_mutex);
}

void hs_bypass_recall(struct hs_pool *pool)
{
	struct unstored_marks *marks;

	mutex_lock(&hs_config_mutex);
	marks = marks_find(pool);
	for (unsigned int id = 0; marks && id < HS_MAX_VOLUMES; id++)
		if (marks->bypassed & BIT_ULL(id) && hs_pool_has_volume(pool, id))
			pool->super->volumes[id].flags |= cpu_to_le32(HS_VOLUME_BYPASSED);
	mutex_unlock(&hs_config_mutex);
}

void hs_bypass_forget(struct hs_pool *pool)
{
	struct unstored_marks *marks;

	mutex_lock(&hs_config_mutex);
	marks = marks_find(pool);
	if (marks)
		list_del(&marks->link);
	mutex_unlock(&hs_config_mutex);
	kfree(marks);
}

void hs_bypass_forget_all(void)
{
	struct unstored_marks *marks, *next;

	list_for_each_entry_safe(marks, next, &unstored, link)
		kfree(marks);
}
