// SPDX-License-Identifier: GPL-2.0
#include "core/cache-device.h"
#include "core/slots.h"
#include "core/superblock.h"
#include "format/layout.h"
#include "format/log-window.h"
#include "format/log.h"
#include "metadata/examine.h"
#include "metadata/log-writer.h"
#include "metadata/replay.h"
#include "metadata/resize.h"

/* The flag is free until the pool runs. */
#define SLOT_WAS_HOT HS_SLOT_REFERENCED

struct index_builder {
	struct hs_log_reader reader;
	struct hs_pool *pool;
	struct hs_log_window window;
};

static int replay_fetch(struct hs_log_window *window, u64 sector, u32 bytes)
{
	struct index_builder *builder = container_of(window, struct index_builder, window);

	return hs_cache_dev_read_metadata(builder->pool, sector, bytes, window->pages);
}

static const struct hs_disk_page *replay_read(struct hs_log_reader *reader, u32 index)
{
	cond_resched();
	return hs_log_window_page(&container_of(reader, struct index_builder, reader)->window,
				  index);
}

static void replay_apply(struct hs_log_reader *reader, const struct hs_log_record *record)
{
	struct hs_index *index = &container_of(reader, struct index_builder, reader)->pool->index;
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
	struct index_builder builder = {
		.reader = { .read = replay_read, .apply = replay_apply },
		.pool = pool,
		.window.fetch = replay_fetch,
		.window.pages = hs_alloc(HS_LOG_WINDOW_PAGES * HS_PAGE_BYTES),
		.window.layout = hs_superblock_layout(pool),
	};
	struct hs_log_position end;
	const char *why;
	int error;

	if (!builder.window.pages)
		return hs_refuse(-ENOMEM, "%s: no memory to read the log", pool->name);
	error = hs_log_replay(hs_superblock_disk(pool), &builder.reader, &end, &why);
	hs_free(builder.window.pages);
	if (error)
		return hs_refuse_metadata(pool, error, why);
	/* After a crash the stored head lags, and the next commit may move the tail past it. */
	hs_superblock_set_log_head(pool, end.head);
	hs_log_writer_move(pool, &end);
	return 0;
}

static int slot_adopt(struct hs_pool *pool, hs_slot_t slot)
{
	bool mapped = hs_slot_test(&pool->index, slot, HS_SLOT_MAPPED);

	if (!hs_layout_holds_data(&pool->layout, slot)) {
		if (hs_slot_parts(&pool->index, slot).dirty)
			return hs_resize_refuse(pool, "dirty data");
		if (mapped)
			hs_index_unmap(&pool->index, slot);
		return 0;
	}
	if (mapped && !hs_entry_exists(pool, hs_key_volume(hs_slot_key(&pool->index, slot))))
		return hs_refuse_metadata(pool, -EBADMSG, "the log names an unknown volume");
	hs_slot_adopt(pool, slot);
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

	hs_assert_pool_mutex(pool);
	spin_lock(&pool->lock);
	/* The slots are those that the device will have once it is resized. */
	for (hs_slot_t slot = 0; slot < pool->nr_slots && !error; slot++) {
		error = slot_adopt(pool, slot);
		hs_pool_relax(pool, slot);
	}
	hs_slots_set_usable(pool, hs_layout_data_slots(&pool->layout));

	if (!error) {
		hs_slots_count_absent(pool);
		slots_rank(pool, HS_RANK_COLD);
		slots_rank(pool, HS_RANK_HOT);
	}
	spin_unlock(&pool->lock);
	return error;
}
