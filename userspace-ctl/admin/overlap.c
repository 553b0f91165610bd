// SPDX-License-Identifier: GPL-2.0
#include "admin/overlap.h"

#include <stdlib.h>

#include "admin/match.h"
#include "admin/search.h"
#include "device/topology.h"
#include "util/alloc.h"

/* @block, what it lies on, and its partitions. The way down ends at each cache in @running. */
static struct hs_device_set aliases_of(const struct hs_block *block,
				       const struct hs_cache_list *running)
{
	struct hs_device_set aliases = { 0 };

	hs_device_set_add(&aliases, block->number);
	for (size_t i = 0; i < aliases.count; i++)
		if (!hs_cache_list_at(running, aliases.numbers[i]))
			hs_topology_add_below(&aliases, aliases.numbers[i]);
	hs_topology_add_disk_or_partitions(&aliases, block->number);
	return aliases;
}

static bool reaches(const struct hs_block *from, const struct hs_block *to,
		    const struct hs_cache_list *running)
{
	struct hs_device_set aliases = aliases_of(from, running);
	bool found = hs_device_set_has(&aliases, to->number);

	hs_device_set_release(&aliases);
	return found;
}

bool hs_blocks_overlap(const struct hs_block *a, const struct hs_block *b,
		       const struct hs_cache_list *running)
{
	return reaches(a, b, running) || reaches(b, a, running);
}

static int check_against(const struct hs_block *block, dev_t alias,
			 const struct hs_cache_device *cache)
{
	if (alias == cache->origin.number)
		return hs_error("%s overlaps %s, the origin of %s, which may hold newer data",
				block->path, cache->origin.path, cache->device.name);
	if (alias == cache->fast.number)
		return hs_error("%s overlaps %s, the cache device of %s", block->path,
				cache->fast.path, cache->device.name);
	return 0;
}

int hs_overlap_check_running(const struct hs_block *block, const struct hs_cache_list *running)
{
	struct hs_device_set aliases = aliases_of(block, running);
	int error = 0;

	/* @block itself may serve a cache: one that is attached to it sees all of that I/O. */
	for (size_t i = 1; i < aliases.count; i++)
		for (size_t j = 0; !error && j < running->count; j++)
			error = check_against(block, aliases.numbers[i], &running->caches[j]);
	hs_device_set_release(&aliases);
	return error;
}

/* Whether the identity @part is "at:OFFSET:" or kpartx's "partN-" added to that of @whole. */
static bool id_lies_in(const char *part, const char *whole)
{
	const char *rest;

	if (hs_starts_with(part, "at:")) {
		rest = strchr(part + strlen("at:"), ':');
		return rest && whole[0] && !strcmp(rest + 1, whole);
	}
	if (hs_starts_with(part, HS_ATTACHED_PREFIX))
		part += strlen(HS_ATTACHED_PREFIX);
	rest = hs_starts_with(part, "dm:part") ? strchr(part, '-') : NULL;
	return rest && hs_starts_with(whole, "dm:") && !strcmp(rest + 1, whole + strlen("dm:"));
}

/* An origin with neither an identity nor a UUID is known only by the samples in its cache. */
static bool samples_claim(const struct hs_host_record *record, const struct hs_block *block,
			  const struct hs_device_identity *identity,
			  const struct hs_cache_list *running)
{
	struct hs_origin_query query = { .record = record };
	struct hs_pools pools;
	bool same;

	if (record->origin_id[0] || record->content_uuid[0] ||
	    block->sectors != record->origin_sectors || identity->levels > record->levels_below)
		return false;
	hs_pools_scan(&pools, running, false);
	query.volume = hs_pools_volume(&pools, record);
	same = query.volume && hs_origin_compare(&query, block) == HS_MATCH_SAME;
	hs_pools_release(&pools);
	return same;
}

static const char *relation_of(const struct hs_host_record *record,
			       const struct hs_device_set *aliases,
			       const struct hs_cache_list *running)
{
	for (size_t i = 0; i < aliases->count; i++) {
		struct hs_block alias = hs_block_numbered(aliases->numbers[i]);
		struct hs_device_identity identity;

		/* Reading it would wait for the resume. */
		if (hs_block_attribute_count(alias.number, "dm/suspended"))
			continue;
		identity = hs_identity_of(&alias);
		if (hs_match_origin(record, &alias, &identity) ||
		    samples_claim(record, &alias, &identity, running))
			return i ? "overlaps" : "is";
		/* The kernel may not know of the partition, or of the disk behind a loop device. */
		if (!i && !identity.levels &&
		    (id_lies_in(record->origin_id, identity.id) ||
		     id_lies_in(identity.id, record->origin_id)))
			return "overlaps";
	}
	return NULL;
}

size_t hs_overlaps_stopped(const struct hs_block *block, const struct hs_cache_list *running,
			   struct hs_overlap **overlaps)
{
	struct hs_device_set aliases = aliases_of(block, running);
	struct hs_host_record *records;
	size_t record_count = hs_records_load(&records), count = 0;

	*overlaps = hs_calloc(record_count, sizeof(**overlaps));
	for (size_t i = 0; i < record_count; i++) {
		const struct hs_host_record *record = &records[i];
		const char *relation;

		if (record->state == HS_RECORD_ABANDONED ||
		    hs_pool_member(running, record->pool_uuid, record->volume))
			continue;
		relation = relation_of(record, &aliases, running);
		if (relation)
			(*overlaps)[count++] = (struct hs_overlap){ *record, relation };
	}
	free(records);
	hs_device_set_release(&aliases);
	return count;
}
