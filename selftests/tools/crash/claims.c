// SPDX-License-Identifier: GPL-2.0
#include "claims.h"

#include <err.h>
#include <stdlib.h>

#include "rig.h"

struct replay {
	struct hs_log_reader reader;
	const struct hs_disk_page *pages;
	struct hs_log_record *records;
};

static const struct hs_disk_page *replay_read(struct hs_log_reader *reader, u32 index)
{
	return &((struct replay *)reader)->pages[index];
}

static void replay_apply(struct hs_log_reader *reader, const struct hs_log_record *record)
{
	((struct replay *)reader)->records[record->slot] = *record;
}

static void claims_replay(struct claims *claims, const struct dm_device *cache,
			  const struct hs_disk_super *super)
{
	uint32_t log_pages = le32_to_cpu(super->log_pages);
	void *log = buffer_alloc(log_pages * HS_PAGE_SECTORS);
	struct replay replay = { .reader = { replay_read, replay_apply }, .pages = log };
	struct hs_log_position end;
	const char *why;

	claims->nr_slots = le32_to_cpu(super->nr_slots);
	claims->records = calloc(claims->nr_slots, sizeof(*claims->records));
	if (!claims->records)
		err(2, "claims");
	replay.records = claims->records;
	sectors_read(cache, le64_to_cpu(super->log_sector), log_pages * HS_PAGE_SECTORS, log);
	if (hs_log_replay(super, &replay.reader, &end, &why))
		violation("on %s, %s", cache->name, why);
	claims->laps = end.head / log_pages;
	free(log);
}

void claims_read(struct claims *claims, const struct dm_device *cache)
{
	static void *header;
	const char *why;
	int copy;

	if (!header)
		header = buffer_alloc(HS_HEADER_BYTES / SECTOR_BYTES);
	*claims = (struct claims){ 0 };
	sectors_read(cache, 0, HS_HEADER_BYTES / SECTOR_BYTES, header);
	copy = hs_super_find(header, &why);
	if (copy >= 0)
		claims_replay(claims, cache, hs_super_copy(header, copy));
	else if (copy != -ENODATA)
		violation("on %s, %s", cache->name, why);
}
