// SPDX-License-Identifier: GPL-2.0
#include "metadata/contents.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "dm-target/format/log-window.h"
#include "util/alloc.h"
#include "util/error.h"
#include "util/progress.h"

/* The header lies on slot 0, so that is never a link. */
#define NO_SLOT 0

struct hs_contents_slot {
	uint64_t block : 40;
	uint64_t volume : 8;
	uint64_t flags : 8;
	uint64_t used : 1;
	uint16_t valid;
	uint16_t dirty;
	uint32_t next; /* in its bucket */
};

struct replay {
	struct hs_log_reader reader; /* first, so that the callbacks can cast it */
	struct hs_contents *contents;
	struct hs_progress progress;
	int fd;
	struct hs_log_window window;
};

static int pages_fetch(struct hs_log_window *window, u64 sector, u32 bytes)
{
	return hs_block_read(container_of(window, struct replay, window)->fd, window->pages, bytes,
			     sector * HS_SECTOR_BYTES);
}

static const struct hs_disk_page *page_read(struct hs_log_reader *reader, u32 index)
{
	struct replay *replay = (struct replay *)reader;
	const struct hs_disk_page *page = hs_log_window_page(&replay->window, index);

	if (page)
		hs_progress_update(&replay->progress,
				   ++replay->contents->log_pages_read * HS_PAGE_BYTES, 0);
	return page;
}

/* The link that points at the block's slot, or the empty one that ends its bucket. */
static uint32_t *link_find(struct hs_contents *contents, unsigned int volume, uint64_t block)
{
	uint64_t hash = (block * HS_MAX_VOLUMES + volume) * 0x9e3779b97f4a7c15ULL;
	uint32_t *link = &contents->buckets[(hash >> 32) * contents->bucket_count >> 32];

	while (*link != NO_SLOT &&
	       (contents->slots[*link].block != block || contents->slots[*link].volume != volume))
		link = &contents->slots[*link].next;
	return link;
}

static void block_forget(struct hs_contents *contents, unsigned int volume, uint64_t block)
{
	uint32_t *link = link_find(contents, volume, block);
	struct hs_contents_slot *slot = &contents->slots[*link];

	*link = slot->next;
	*slot = (struct hs_contents_slot){ 0 };
}

static void record_apply(struct hs_log_reader *reader, const struct hs_log_record *record)
{
	struct hs_contents *contents = ((struct replay *)reader)->contents;
	struct hs_contents_slot *slot = &contents->slots[record->slot];

	if (slot->used)
		block_forget(contents, slot->volume, slot->block);
	if (hs_log_record_is_empty(record))
		return;
	block_forget(contents, record->volume, record->block);
	*link_find(contents, record->volume, record->block) = record->slot;
	*slot = (struct hs_contents_slot){
		.block = record->block,
		.volume = record->volume,
		.flags = record->flags,
		.used = true,
		.valid = record->valid,
		.dirty = record->dirty,
	};
}

static uint32_t slot_count(const struct hs_contents *contents)
{
	return le32_to_cpu(contents->header->super->nr_slots);
}

static uint32_t block_sectors(const struct hs_contents *contents)
{
	return le32_to_cpu(contents->header->super->block_sectors);
}

bool hs_contents_slot(const struct hs_contents *contents, uint32_t slot,
		      struct hs_log_record *record)
{
	const struct hs_contents_slot *held = &contents->slots[slot];
	const struct hs_disk_volume *volume = hs_header_volume(contents->header, held->volume);

	*record = (struct hs_log_record){
		.block = held->block,
		.slot = slot,
		.valid = held->valid,
		.dirty = held->dirty,
		.volume = held->volume,
		.flags = held->flags,
	};
	if (!held->used || !volume)
		return false;
	/* The next load drops all of it but the pins. */
	if (hs_entry_flagged(volume, HS_ENTRY_OUTDATED)) {
		record->valid = 0;
		record->dirty = 0;
	}
	return true;
}

static void totals_count(struct hs_contents *contents)
{
	uint64_t part_bytes = (uint64_t)hs_part_sectors(block_sectors(contents)) * HS_SECTOR_BYTES;
	struct hs_log_record record;

	for (uint32_t slot = 0; slot < slot_count(contents); slot++) {
		struct hs_volume_totals *totals;

		if (!hs_contents_slot(contents, slot, &record)) {
			contents->orphans += contents->slots[slot].used;
			continue;
		}
		totals = &contents->totals[record.volume];
		totals->cached_blocks += !hs_log_record_is_empty(&record);
		totals->dirty_blocks += !!record.dirty;
		totals->dirty_bytes += __builtin_popcount(record.dirty) * part_bytes;
		totals->pinned_blocks += !!(record.flags & HS_LOG_RECORD_PINNED);
	}
}

int hs_contents_read(struct hs_contents *contents, const struct hs_header *header)
{
	struct replay replay = { .reader = { page_read, record_apply }, .contents = contents };
	struct hs_log_position end;
	const char *fault;
	int error;

	*contents = (struct hs_contents){ .header = header };
	replay.fd = hs_block_open(&header->device, O_RDONLY);
	if (replay.fd < 0)
		return hs_error("cannot read %s: %s", header->device.path, strerror(-replay.fd));
	contents->bucket_count = slot_count(contents) / 2;
	contents->buckets = hs_calloc(contents->bucket_count, sizeof(*contents->buckets));
	contents->slots = hs_calloc(slot_count(contents), sizeof(*contents->slots));
	replay.window = (struct hs_log_window){
		.fetch = pages_fetch,
		.pages = hs_block_buffer((size_t)HS_LOG_WINDOW_PAGES * HS_PAGE_BYTES),
		.layout = hs_super_layout(header->super),
	};

	hs_progress_start(&replay.progress, "reading the log");
	error = hs_log_replay(header->super, &replay.reader, &end, &fault);
	hs_progress_erase();
	free(replay.window.pages);
	close(replay.fd);
	if (error == -EIO)
		return hs_error(
			"%s: %s. If that lasts, copy the device with ddrescue and run 'hotsetctl recover' on the copy",
			header->device.path, fault);
	if (error)
		return hs_error(
			"%s is damaged: %s. 'hotsetctl detach --force NAME' gives the origin back without its dirty data",
			header->device.path, fault);
	totals_count(contents);
	return 0;
}

void hs_contents_release(struct hs_contents *contents)
{
	free(contents->slots);
	free(contents->buckets);
	*contents = (struct hs_contents){ 0 };
}

static int compare_blocks(const void *left, const void *right, void *context)
{
	const struct hs_contents_slot *slots = context;
	uint64_t a = slots[*(const uint32_t *)left].block,
		 b = slots[*(const uint32_t *)right].block;

	return (a > b) - (a < b);
}

static uint32_t *dirty_slots_sorted(const struct hs_contents *contents, unsigned int volume)
{
	uint32_t *order = hs_calloc(contents->totals[volume].dirty_blocks, sizeof(*order));
	struct hs_log_record record;
	size_t count = 0;

	for (uint32_t slot = 0; slot < slot_count(contents); slot++)
		if (hs_contents_slot(contents, slot, &record) && record.volume == volume &&
		    record.dirty)
			order[count++] = slot;
	qsort_r(order, count, sizeof(*order), compare_blocks, contents->slots);
	return order;
}

int hs_contents_walk_dirty(const struct hs_contents *contents, unsigned int volume,
			   int (*visit)(void *context, const struct hs_dirty_run *run),
			   void *context)
{
	uint64_t end = le64_to_cpu(contents->header->super->volumes[volume].origin_sectors);
	uint64_t block = block_sectors(contents), part = hs_part_sectors(block_sectors(contents));
	uint32_t *order = dirty_slots_sorted(contents, volume);
	struct hs_dirty_run run = { 0 };
	int error = 0;

	for (size_t i = 0; !error && i < contents->totals[volume].dirty_blocks; i++) {
		const struct hs_contents_slot *slot = &contents->slots[order[i]];

		for (unsigned int bits = slot->dirty; !error && bits; bits &= bits - 1) {
			uint64_t within = __builtin_ctz(bits) * part;
			uint64_t origin = slot->block * block + within;
			uint64_t cache = order[i] * block + within;

			if (origin >= end)
				break;
			if (origin != run.origin_sector + run.sectors ||
			    cache != run.cache_sector + run.sectors) {
				error = run.sectors ? visit(context, &run) : 0;
				run = (struct hs_dirty_run){ origin, cache, 0 };
			}
			run.sectors += MIN(part, end - origin);
		}
	}
	free(order);
	return error || !run.sectors ? error : visit(context, &run);
}
