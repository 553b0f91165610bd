/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table from block keys to 32-bit values: linear probing, at most half full. */
#ifndef HS_UTIL_MAP_H
#define HS_UTIL_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct hs_map_entry {
	uint64_t key;
	uint32_t value;
	bool used;
};

struct hs_map {
	struct hs_map_entry *entries;
	size_t mask;
	unsigned int shift;
	size_t count;
};

void hs_map_init(struct hs_map *map);
void hs_map_release(struct hs_map *map);

/* Finds @key, or adds it with a value of 0. The pointer lasts until the next change. */
uint32_t *hs_map_put(struct hs_map *map, uint64_t key);
void hs_map_remove(struct hs_map *map, uint64_t key);

static inline size_t hs_map_home(const struct hs_map *map, uint64_t key)
{
	key *= 0x9e3779b97f4a7c15ULL;
	return (key ^ key >> 32) * 0xbf58476d1ce4e5b9ULL >> map->shift;
}

/* The entry that holds @key, or the unused one where it would go. */
static inline struct hs_map_entry *hs_map_probe(const struct hs_map *map, uint64_t key)
{
	size_t at = hs_map_home(map, key);

	while (map->entries[at].used && map->entries[at].key != key)
		at = (at + 1) & map->mask;
	return &map->entries[at];
}

static inline uint32_t *hs_map_find(const struct hs_map *map, uint64_t key)
{
	struct hs_map_entry *entry = hs_map_probe(map, key);

	return entry->used ? &entry->value : NULL;
}

static inline size_t hs_map_memory(const struct hs_map *map)
{
	return (map->mask + 1) * sizeof(struct hs_map_entry);
}

#endif
