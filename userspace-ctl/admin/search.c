// SPDX-License-Identifier: GPL-2.0
#include "admin/search.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "admin/hold.h"

static bool has_holders(const struct hs_block *block)
{
	struct hs_block *holders;
	size_t count = hs_block_holders(block->number, &holders);

	free(holders);
	return count;
}

/* A leg of a mirror or one path to a disk shows the same superblock as the whole. */
static bool may_be_pool(const struct hs_block *block, const struct hs_cache_list *running)
{
	for (size_t i = 0; i < running->count; i++) {
		if (running->caches[i].fast.number == block->number)
			return !hs_pairs_is(&running->caches[i].status, "health", "failed");
		if (running->caches[i].device.number == block->number)
			return false;
	}
	return !has_holders(block);
}

void hs_pools_scan(struct hs_pools *pools, const struct hs_cache_list *running, bool warn)
{
	struct hs_block *blocks;
	size_t count = hs_block_list(&blocks);

	*pools = (struct hs_pools){ .headers = hs_calloc(count, sizeof(*pools->headers)) };
	for (size_t i = 0; i < count; i++) {
		struct hs_header *header = &pools->headers[pools->count];
		int error;

		if (!may_be_pool(&blocks[i], running))
			continue;
		error = hs_header_read(header, &blocks[i]);
		if (warn && (error == -EBADMSG || error == -EPROTONOSUPPORT))
			hs_warn("cannot use %s: %s; see 'hotsetctl check %s'", blocks[i].path,
				header->fault, blocks[i].path);
		if (error || hs_block_signature(&blocks[i]).raid_member)
			hs_header_release(header);
		else
			pools->count++;
	}
	free(blocks);
}

void hs_pools_release(struct hs_pools *pools)
{
	for (size_t i = 0; i < pools->count; i++)
		hs_header_release(&pools->headers[i]);
	free(pools->headers);
	*pools = (struct hs_pools){ 0 };
}

struct hs_header *hs_pools_find(const struct hs_pools *pools, const char *uuid)
{
	for (size_t i = 0; i < pools->count; i++)
		if (!strcmp(pools->headers[i].uuid, uuid))
			return &pools->headers[i];
	return NULL;
}

const struct hs_cache_device *hs_pool_member(const struct hs_cache_list *running, const char *uuid,
					     unsigned int volume)
{
	for (size_t i = 0; i < running->count; i++) {
		const struct hs_pairs *status = &running->caches[i].status;

		if (hs_pairs_is(status, "pool_uuid", uuid) &&
		    (volume == HS_ANY_VOLUME || hs_pairs_count(status, "volume") == volume))
			return &running->caches[i];
	}
	return NULL;
}

static void samples_take(const struct hs_block *block, uint32_t wanted, struct hs_origin_view *view)
{
	void *sample = hs_block_buffer(HS_SAMPLE_BYTES);
	int fd = hs_block_open(block, O_RDONLY);

	wanted &= hs_samples_within(block->sectors);
	for (unsigned int i = 0; fd >= 0 && i < HS_SAMPLES; i++) {
		if (!(wanted & 1U << i) || hs_block_read(fd, sample, HS_SAMPLE_BYTES,
							 hs_sample_sector(i) * HS_SECTOR_BYTES))
			continue;
		view->samples[i] = hs_checksum(sample, HS_SAMPLE_BYTES);
		view->sample_mask |= 1U << i;
	}
	if (fd >= 0)
		close(fd);
	free(sample);
}

enum hs_match hs_origin_compare(const struct hs_origin_query *query, const struct hs_block *block)
{
	const struct hs_disk_volume *volume = query->volume;
	struct hs_identity identity = hs_identity_of(block);
	struct hs_origin_view view = {
		.sectors = block->sectors,
		.id = hs_identity_matches(&identity, volume->origin_id) ? volume->origin_id :
									  identity.id,
	};

	samples_take(block, le32_to_cpu(volume->sample_mask) & ~query->ignored_samples, &view);
	return hs_origin_match(volume, &view);
}

/* Without an identity, only samples and hints speak for a device. */
static enum hs_match rate_by_contents(const struct hs_origin_query *query,
				      const struct hs_block *block,
				      const struct hs_identity *identity)
{
	const struct hs_disk_volume *volume = query->volume;
	uint64_t sectors = le64_to_cpu(volume->origin_sectors);
	enum hs_match match;
	char *user;

	if (block->sectors < sectors)
		return HS_MATCH_FOREIGN;
	match = hs_origin_compare(query, block);
	if (match == HS_MATCH_FOREIGN || hs_block_signature(block).raid_member)
		return HS_MATCH_FOREIGN;
	if (hs_record_claims(query->record, block, identity))
		return match;

	/* A twin made by the same mkfs looks like a changed origin. */
	if (match == HS_MATCH_CHANGED || (match == HS_MATCH_PLAUSIBLE && query->unattended))
		return HS_MATCH_FOREIGN;
	user = hs_origin_user(block);
	if (user)
		match = HS_MATCH_FOREIGN;
	free(user);
	return match;
}

static enum hs_match rate(const struct hs_origin_query *query, const struct hs_block *block)
{
	const struct hs_disk_volume *volume = query->volume;
	struct hs_identity identity = hs_identity_of(block);
	unsigned int levels = query->bottom ? 0 : le32_to_cpu(volume->levels_below);

	if (identity.internal || identity.levels != levels || (identity.ours && !levels))
		return HS_MATCH_FOREIGN;
	if (!volume->origin_id[0])
		return rate_by_contents(query, block, &identity);
	if (!hs_identity_matches(&identity, volume->origin_id))
		return HS_MATCH_FOREIGN;
	/* Cheap enclosures share a serial number, so the samples still get a say. */
	return hs_origin_compare(query, block);
}

size_t hs_origin_search(const struct hs_origin_query *query, struct hs_block best[2])
{
	unsigned int best_score = 0;
	struct hs_block *blocks;
	size_t count = hs_block_list(&blocks), equals = 0;

	for (size_t i = 0; i < count; i++) {
		enum hs_match match = rate(query, &blocks[i]);
		unsigned int score = 2 * match + !hs_origin_is_covered(&blocks[i]);

		if (match == HS_MATCH_FOREIGN || score < best_score)
			continue;
		if (score > best_score)
			equals = 0;
		best_score = score;
		if (equals < 2)
			best[equals] = blocks[i];
		equals++;
	}
	free(blocks);
	return equals;
}
