// SPDX-License-Identifier: GPL-2.0
#include "sim/hierarchy.h"

#include "util/alloc.h"

#define CLIENT_SHIFT 60

struct move {
	uint64_t key;
	unsigned int from, to;
};

struct moves {
	struct move *items;
	size_t count, capacity;
};

struct client {
	struct hs_ulc_host ulc_host;
	struct hs_hierarchy *hierarchy;
	struct hs_cache *top;
	struct hs_policy *ulc; /* belongs to @top */
	struct hs_hierarchy_counters counters;
	/* Evictions from shared levels. They reach the client with its next miss. */
	struct moves notices;
};

struct lower {
	struct hs_hierarchy *hierarchy;
	struct hs_cache *cache;
	unsigned int level;
};

struct hs_hierarchy {
	struct hs_hierarchy_config config;
	struct client clients[HS_HIERARCHY_MAX_CLIENTS];
	struct lower lower[HS_LEVELS_MAX]; /* by level, so the first is unused */
	/* What the current reference has set in motion. */
	struct moves pending;
	/* A block is being taken out of a level, which is no eviction. */
	bool taking;
};

static void moves_add(struct moves *moves, uint64_t key, unsigned int from, unsigned int to)
{
	if (moves->count == moves->capacity) {
		moves->capacity = 2 * moves->capacity + HS_LEVELS_MAX;
		moves->items = hs_realloc(moves->items, moves->capacity, sizeof(*moves->items));
	}
	moves->items[moves->count++] = (struct move){ key, from, to };
}

static void top_evicted(void *context, uint64_t key, bool dirty)
{
	struct hs_hierarchy *hierarchy = ((struct client *)context)->hierarchy;

	if (hierarchy->config.scheme != HS_SCHEME_INDEPENDENT)
		moves_add(&hierarchy->pending, key, 0, 1);
}

static void lower_evicted(void *context, uint64_t key, bool dirty)
{
	const struct lower *lower = context;
	struct hs_hierarchy *hierarchy = lower->hierarchy;

	if (hierarchy->taking)
		return;
	if (hierarchy->config.scheme == HS_SCHEME_ULC)
		moves_add(&hierarchy->clients[key >> CLIENT_SHIFT].notices, key, lower->level,
			  HS_LEVEL_OUT);
	else if (hierarchy->config.scheme == HS_SCHEME_UNIFIED)
		moves_add(&hierarchy->pending, key, lower->level, lower->level + 1);
}

static void ulc_ordered(struct hs_ulc_host *host, hs_key_t key, unsigned int from, unsigned int to)
{
	moves_add(&container_of(host, struct client, ulc_host)->hierarchy->pending, key, from, to);
}

static struct hs_policy *ulc_make(void *context, struct hs_policy_host *host, char *error)
{
	struct client *client = context;
	const struct hs_hierarchy_config *config = &client->hierarchy->config;

	client->ulc_host = (struct hs_ulc_host){ .policy_host = host, .order = ulc_ordered };
	client->ulc = hs_ulc_create(config->blocks[0], config->levels - 1, config->blocks + 1,
				    &client->ulc_host, error);
	return client->ulc;
}

struct hs_hierarchy *hs_hierarchy_create(const struct hs_hierarchy_config *config)
{
	struct hs_hierarchy *hierarchy = hs_calloc(1, sizeof(*hierarchy));
	bool ulc = config->scheme == HS_SCHEME_ULC, complete = true;

	hierarchy->config = *config;
	for (unsigned int i = 0; complete && i < config->clients; i++) {
		struct client *client = &hierarchy->clients[i];
		struct hs_cache_config top = { .policy = ulc ? "ulc" : "lru",
					       .blocks = config->blocks[0],
					       .evicted = top_evicted,
					       .make_policy = ulc ? ulc_make : NULL,
					       .context = client };

		client->hierarchy = hierarchy;
		client->top = hs_cache_create(&top);
		complete = client->top;
	}
	for (unsigned int level = 1; complete && level < config->levels; level++) {
		struct lower *lower = &hierarchy->lower[level];
		struct hs_cache_config cache = { .policy = "lru",
						 .blocks = config->blocks[level],
						 .evicted = lower_evicted,
						 .context = lower };

		*lower = (struct lower){ hierarchy, hs_cache_create(&cache), level };
		complete = lower->cache;
	}
	if (complete)
		return hierarchy;
	hs_hierarchy_destroy(hierarchy);
	return NULL;
}

void hs_hierarchy_destroy(struct hs_hierarchy *hierarchy)
{
	if (!hierarchy)
		return;
	for (unsigned int i = 0; i < hierarchy->config.clients; i++) {
		hs_cache_destroy(hierarchy->clients[i].top);
		free(hierarchy->clients[i].notices.items);
	}
	for (unsigned int level = 1; level < hierarchy->config.levels; level++)
		hs_cache_destroy(hierarchy->lower[level].cache);
	free(hierarchy->pending.items);
	free(hierarchy);
}

static bool take(struct hs_hierarchy *hierarchy, unsigned int level, uint64_t key)
{
	bool held;

	hierarchy->taking = true;
	held = hs_cache_drop(hierarchy->lower[level].cache, key);
	hierarchy->taking = false;
	return held;
}

static void store(struct hs_hierarchy *hierarchy, unsigned int level, uint64_t key)
{
	if (level && level < hierarchy->config.levels)
		hs_cache_access(hierarchy->lower[level].cache, key, false);
}

/* A move may add further ones. ULC's orders name blocks that may have gone meanwhile. */
static void carry_out_moves(struct hs_hierarchy *hierarchy, struct client *client)
{
	for (size_t i = 0; i < hierarchy->pending.count; i++) {
		struct move move = hierarchy->pending.items[i];

		if (client->ulc && move.from && !take(hierarchy, move.from, move.key))
			continue;
		client->counters.demotions[move.from] += move.to < hierarchy->config.levels;
		store(hierarchy, move.to, move.key);
	}
	hierarchy->pending.count = 0;
}

static void brief_client(struct hs_hierarchy *hierarchy, struct client *client)
{
	for (size_t i = 0; i < client->notices.count; i++)
		hs_ulc_evicted(client->ulc, client->notices.items[i].key,
			       client->notices.items[i].from);
	client->notices.count = 0;
	if (hierarchy->config.clients == 1)
		return;
	for (unsigned int level = 1; level < hierarchy->config.levels; level++)
		hs_ulc_set_room(client->ulc, level,
				hs_cache_free_blocks(hierarchy->lower[level].cache));
}

static unsigned int fetch(struct hs_hierarchy *hierarchy, uint64_t key)
{
	for (unsigned int level = 1; level < hierarchy->config.levels; level++)
		if (hierarchy->config.scheme == HS_SCHEME_INDEPENDENT ?
			    hs_cache_access(hierarchy->lower[level].cache, key, false) :
			    take(hierarchy, level, key))
			return level;
	return HS_LEVEL_OUT;
}

unsigned int hs_hierarchy_access(struct hs_hierarchy *hierarchy, unsigned int number, uint64_t key)
{
	struct client *client = &hierarchy->clients[number];
	unsigned int level = 0;

	key |= (uint64_t)number << CLIENT_SHIFT;
	if (client->ulc && !hs_cache_contains(client->top, key))
		brief_client(hierarchy, client);
	if (!hs_cache_access(client->top, key, false)) {
		level = fetch(hierarchy, key);
		carry_out_moves(hierarchy, client);
		if (client->ulc)
			store(hierarchy, hs_ulc_level(client->ulc), key);
	}
	client->counters.references++;
	if (level != HS_LEVEL_OUT)
		client->counters.hits[level]++;
	return level;
}

struct hs_hierarchy_counters *hs_hierarchy_counters(struct hs_hierarchy *hierarchy,
						    unsigned int client)
{
	return &hierarchy->clients[client].counters;
}

double hs_hierarchy_access_time(const struct hs_hierarchy_counters *counters, unsigned int levels,
				const double *costs)
{
	uint64_t misses = counters->references;
	double total = 0;

	for (unsigned int level = 0; level < levels; level++) {
		misses -= counters->hits[level];
		total += costs[level] * (double)(misses + counters->demotions[level]);
	}
	return counters->references ? total / (double)counters->references : 0;
}
