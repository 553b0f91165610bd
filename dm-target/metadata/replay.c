// SPDX-License-Identifier: GPL-2.0
/* Rebuilding the index, the counts and the policy's ranking from the log. */
#include "core/cache-device.h"
#include "core/pool.h"

#define WINDOW_PAGES 256U
/* The flag is free until the pool runs. */
#define SLOT_WAS_HOT HS_SLOT_REFERENCED

struct replay {
	struct hs_log_reader reader;
	struct hs_pool *pool;
	/* Pages of the ring that were read in one go. */
	struct hs_disk_page *window;
	u32 first, count;
};

static int window_read(struct replay *replay, u32 first, u32 count)
{
	struct hs_pool *pool = replay->pool;
	sector_t sector = le64_to_cpu(pool->super->log_sector) + (sector_t)first * HS_PAGE_SECTORS;
	int error = hs_cache_dev_read_metadata(pool, sector, count * HS_PAGE_BYTES, replay->window);

	replay->first = first;
	replay->count = error ? 0 : count;
	return error;
}

static const struct hs_disk_page *replay_read(struct hs_log_reader *reader, u32 index)
{
	struct replay *replay = container_of(reader, struct replay, reader);
	u32 left = le32_to_cpu(replay->pool->super->log_pages) - index;

	cond_resched();
	/* A bad sector further on may lie past the end of the log. */
	if (index - replay->first >= replay->count &&
	    window_read(replay, index, min(left, WINDOW_PAGES)) && window_read(replay, index, 1))
		return NULL;
	return &replay->window[index - replay->first];
}

static void replay_apply(struct hs_log_reader *reader, const struct hs_log_record *record)
{
	struct hs_index *index = &container_of(reader, struct replay, reader)->pool->index;
	hs_key_t key = hs_key(record->volume, record->block);
	u64 flags = HS_SLOT_LOGGED;
	hs_slot_t other;

	if (hs_slot_test(index, record->slot, HS_SLOT_MAPPED))
		hs_index_unmap(index, record->slot);
	if (hs_log_record_is_empty(record))
		return;
	other = hs_index_find(index, key);
	if (other != HS_NO_SLOT)
		hs_index_unmap(index, other);

	if (record->valid != record->dirty)
		flags |= HS_SLOT_LOGGED_CLEAN;
	if (record->flags & HS_LOG_RECORD_PINNED)
		flags |= HS_SLOT_PINNED;
	else if (record->flags & HS_LOG_RECORD_HOT)
		flags |= SLOT_WAS_HOT;
	hs_index_map(index, record->slot, key);
	hs_slot_set(index, record->slot, flags);
	hs_index_store_parts(index, record->slot,
			     (struct hs_parts){ .valid = record->valid, .dirty = record->dirty });
}

static int log_read(struct hs_pool *pool)
{
	struct replay replay = {
		.reader = { .read = replay_read, .apply = replay_apply },
		.pool = pool,
		.window = hs_alloc(WINDOW_PAGES * HS_PAGE_BYTES),
	};
	const char *why;
	int error;

	if (!replay.window)
		return hs_refuse(-ENOMEM, "%s: no memory to read the log", pool->name);
	error = hs_log_replay(pool->super, &replay.reader, &pool->log.position, &why);
	hs_free(replay.window);
	if (error)
		return hs_refuse_metadata(pool, error, why);
	/* After a crash the stored head lags, and the next commit may move the tail past it. */
	pool->super->log_head = cpu_to_le64(pool->log.position.head);
	return 0;
}

static int slot_adopt(struct hs_pool *pool, hs_slot_t slot)
{
	u64 word = hs_slot_word(&pool->index, slot);
	hs_key_t key = word >> HS_SLOT_KEY_SHIFT;
	struct hs_member *member = &pool->members[hs_key_volume(key)];
	bool dirty = hs_slot_parts(&pool->index, slot).dirty;
	bool pinned = word & HS_SLOT_PINNED;

	if (!hs_slot_holds_data(pool->super, slot)) {
		if (dirty)
			return hs_refuse_shrink(pool, "dirty data");
		if (word)
			hs_index_unmap(&pool->index, slot);
		return 0;
	}
	if (!word) {
		hs_slot_list_push(&pool->index, &pool->slots.free, slot);
		return 0;
	}
	if (!hs_pool_has_volume(pool, hs_key_volume(key)))
		return hs_refuse_metadata(pool, -EBADMSG, "the log names an unknown volume");

	member->cached++;
	member->dirty += dirty;
	member->pinned += pinned;
	pool->slots.mapped++;
	pool->slots.dirty += dirty;
	pool->slots.pinned += pinned;
	pool->slots.unranked += pinned;
	return 0;
}

static void slots_rank(struct hs_pool *pool, enum hs_rank rank)
{
	u64 wanted = HS_SLOT_MAPPED | (rank == HS_RANK_HOT ? SLOT_WAS_HOT : 0);

	for (hs_slot_t slot = 0; slot < pool->nr_slots; slot++) {
		u64 word = hs_slot_word(&pool->index, slot);

		if ((word & (HS_SLOT_MAPPED | HS_SLOT_PINNED | SLOT_WAS_HOT)) == wanted) {
			hs_slot_clear(&pool->index, slot, SLOT_WAS_HOT);
			hs_policy_restore(hs_pool_policy(pool), slot, word >> HS_SLOT_KEY_SHIFT,
					  rank);
		}
		hs_pool_relax(pool, slot);
	}
}

int hs_pool_replay(struct hs_pool *pool)
{
	int error = pool->loaded_how == HS_LOADED_NEW ? 0 : log_read(pool);

	spin_lock(&pool->lock);
	/* The slots are those that the device will have once it is resized. */
	hs_layout_swap(pool->super, &pool->layout);
	for (hs_slot_t slot = 0; slot < pool->nr_slots && !error; slot++) {
		error = slot_adopt(pool, slot);
		hs_pool_relax(pool, slot);
	}
	hs_slots_set_usable(pool, hs_data_slots(pool->super));
	hs_layout_swap(pool->super, &pool->layout);

	if (!error) {
		hs_members_count_absent(pool);
		slots_rank(pool, HS_RANK_COLD);
		slots_rank(pool, HS_RANK_HOT);
	}
	spin_unlock(&pool->lock);
	return error;
}
