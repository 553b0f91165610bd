// SPDX-License-Identifier: GPL-2.0
#include "sim/cache.h"

#include "sim/index.h"
#include "util/alloc.h"
#include "util/error.h"

/* How many references ahead hs_cache_run() fetches a slot, and before that its bucket. */
#define LOOKAHEAD ((size_t)4)

struct hs_cache {
	struct hs_policy_host host;
	struct hs_policy *policy;
	struct hs_cache_config config;
	struct hs_cache_counters counters;
	const struct hs_regions *regions;
	uint32_t reserved;

	struct hs_sim_index index;
	bool *dirty;
	uint32_t held;
	hs_slot_t ever_used;
	hs_slot_t free; /* a list through the links of the index, which ignores free slots */
};

static hs_key_t host_key_of(struct hs_policy_host *host, hs_slot_t slot)
{
	return container_of(host, struct hs_cache, host)->index.slots[slot].key;
}

static bool host_take(struct hs_policy_host *host, hs_slot_t slot)
{
	return true;
}

static struct hs_policy *policy_create(struct hs_cache *cache, const char *spec)
{
	char error[HS_POLICY_ERROR_MAX];
	struct hs_policy *policy;

	if (cache->config.make_policy)
		policy = cache->config.make_policy(cache->config.context, &cache->host, error);
	else
		policy = hs_policy_create(spec, cache->config.blocks, &cache->host, error);
	if (policy)
		hs_policy_set_admit(policy, cache->config.admit);
	else
		hs_warn("policy '%s' with %u blocks: %s", spec, cache->config.blocks, error);
	return policy;
}

struct hs_cache *hs_cache_create(const struct hs_cache_config *config)
{
	struct hs_cache *cache;

	if (!config->blocks || config->blocks > HS_CACHE_MAX_BLOCKS) {
		hs_warn("a simulated cache holds from 1 to %u blocks", HS_CACHE_MAX_BLOCKS);
		return NULL;
	}
	cache = hs_calloc(1, sizeof(*cache));
	cache->host = (struct hs_policy_host){ .key_of = host_key_of, .take = host_take };
	cache->config = *config;
	cache->policy = policy_create(cache, config->policy);
	if (!cache->policy) {
		free(cache);
		return NULL;
	}
	hs_sim_index_init(&cache->index, config->blocks);
	cache->dirty = hs_calloc(config->blocks, sizeof(*cache->dirty));
	cache->free = HS_NO_SLOT;
	return cache;
}

void hs_cache_destroy(struct hs_cache *cache)
{
	if (!cache)
		return;
	free(cache->dirty);
	hs_sim_index_release(&cache->index);
	hs_policy_destroy(cache->policy);
	free(cache);
}

/* The policy has let go of @slot. */
static void slot_vacate(struct hs_cache *cache, hs_slot_t slot)
{
	bool dirty = cache->dirty[slot];

	cache->counters.writebacks += dirty;
	cache->counters.disk_writes += dirty;
	cache->dirty[slot] = false;
	hs_sim_index_remove(&cache->index, slot);
	cache->held--;
	if (cache->config.evicted)
		cache->config.evicted(cache->config.context, cache->index.slots[slot].key, dirty);
}

static void slot_free(struct hs_cache *cache, hs_slot_t slot)
{
	slot_vacate(cache, slot);
	cache->index.slots[slot].link = cache->free;
	cache->free = slot;
}

/* Finds room for @key. The caller hands the slot to the policy. */
static hs_slot_t slot_occupy(struct hs_cache *cache, uint64_t key)
{
	hs_slot_t slot = cache->free;

	if (cache->index.count + cache->reserved >= cache->config.blocks) {
		slot = hs_policy_evict(cache->policy);
		slot_vacate(cache, slot);
	} else if (slot != HS_NO_SLOT) {
		cache->free = cache->index.slots[slot].link;
	} else {
		slot = cache->ever_used++;
	}
	hs_sim_index_add(&cache->index, slot, key);
	cache->held++;
	cache->counters.ssd_writes++;
	return slot;
}

static void slot_write(struct hs_cache *cache, hs_slot_t slot)
{
	if (slot != HS_NO_SLOT && cache->config.mode == HS_CACHE_WRITEBACK)
		cache->dirty[slot] = true;
	else
		cache->counters.disk_writes++;
}

static void cache_miss(struct hs_cache *cache, uint64_t key, bool write)
{
	hs_slot_t slot = HS_NO_SLOT;

	cache->counters.misses++;
	if (write && cache->config.mode == HS_CACHE_WRITEAROUND) {
		hs_cache_drop(cache, key);
	} else if (hs_regions_admit(cache->regions, key, hs_policy_miss(cache->policy, key))) {
		slot = slot_occupy(cache, key);
		hs_policy_insert(cache->policy, slot, key);
	}
	if (write)
		slot_write(cache, slot);
	else
		cache->counters.disk_reads++;
}

bool hs_cache_access(struct hs_cache *cache, uint64_t key, bool write)
{
	hs_slot_t slot = hs_sim_index_find(&cache->index, key);

	cache->counters.references++;
	if (slot == HS_NO_SLOT || (write && cache->config.mode == HS_CACHE_WRITEAROUND)) {
		cache_miss(cache, key, write);
		return false;
	}
	hs_policy_hit(cache->policy, slot);
	if (write) {
		cache->counters.ssd_writes++;
		slot_write(cache, slot);
	}
	return true;
}

void hs_cache_run(struct hs_cache *cache, const struct hs_trace_ref *refs, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (i + 2 * LOOKAHEAD < count) {
			const struct hs_sim_index *index = &cache->index;
			uint32_t link = *hs_sim_index_bucket(index, refs[i + LOOKAHEAD].key);

			__builtin_prefetch(hs_sim_index_bucket(index, refs[i + 2 * LOOKAHEAD].key));
			__builtin_prefetch(&index->slots[link - !!link]);
		}
		hs_cache_access(cache, refs[i].key, refs[i].write);
	}
}

bool hs_cache_contains(const struct hs_cache *cache, uint64_t key)
{
	return hs_sim_index_find(&cache->index, key) != HS_NO_SLOT;
}

uint32_t hs_cache_free_blocks(const struct hs_cache *cache)
{
	return cache->config.blocks - cache->held;
}

void hs_cache_admit(struct hs_cache *cache, uint64_t key)
{
	hs_policy_miss(cache->policy, key);
	hs_policy_insert(cache->policy, slot_occupy(cache, key), key);
}

bool hs_cache_drop(struct hs_cache *cache, uint64_t key)
{
	hs_slot_t slot = hs_sim_index_find(&cache->index, key);

	if (slot == HS_NO_SLOT)
		return false;
	hs_policy_remove(cache->policy, slot);
	slot_free(cache, slot);
	return true;
}

int hs_cache_set_policy(struct hs_cache *cache, const char *spec)
{
	char error[HS_POLICY_ERROR_MAX];
	struct hs_policy *successor;

	if (hs_policy_check(spec, error))
		return hs_error("policy '%s': %s", spec, error);
	if (hs_policy_retune(cache->policy, spec))
		return 0;
	successor = policy_create(cache, spec);
	if (!successor)
		return HS_FAILED;
	for (hs_slot_t slot = 0; slot < cache->ever_used; slot++) {
		enum hs_rank rank = hs_policy_rank(cache->policy, slot);

		if (rank != HS_RANK_ABSENT)
			hs_policy_restore(successor, slot, cache->index.slots[slot].key, rank);
	}
	hs_policy_destroy(cache->policy);
	cache->policy = successor;
	return 0;
}

void hs_cache_set_admit(struct hs_cache *cache, enum hs_admit admit)
{
	cache->config.admit = admit;
	hs_policy_set_admit(cache->policy, admit);
}

void hs_cache_set_regions(struct hs_cache *cache, const struct hs_regions *regions)
{
	cache->regions = regions;
}

void hs_cache_reserve(struct hs_cache *cache, uint32_t blocks)
{
	cache->reserved = blocks;
	hs_policy_set_capacity(cache->policy, cache->config.blocks - blocks);
	while (cache->index.count + blocks > cache->config.blocks)
		slot_free(cache, hs_policy_evict(cache->policy));
}

struct hs_cache_counters *hs_cache_counters(struct hs_cache *cache)
{
	return &cache->counters;
}

uint64_t hs_cache_footprint(const char *policy, uint32_t blocks)
{
	return sizeof(struct hs_cache) + hs_policy_footprint(policy, blocks) +
	       hs_sim_index_footprint(blocks) + blocks * sizeof(bool);
}
