// SPDX-License-Identifier: GPL-2.0
#include "util/map.h"

#include <stdlib.h>

#include "util/alloc.h"

#define FIRST_BITS 8

static void map_allocate(struct hs_map *map, unsigned int bits)
{
	map->mask = ((size_t)1 << bits) - 1;
	map->shift = 64 - bits;
	map->entries = hs_calloc(map->mask + 1, sizeof(struct hs_map_entry));
}

void hs_map_init(struct hs_map *map)
{
	map->count = 0;
	map_allocate(map, FIRST_BITS);
}

void hs_map_release(struct hs_map *map)
{
	free(map->entries);
	map->entries = NULL;
}

static void map_grow(struct hs_map *map)
{
	struct hs_map old = *map;

	map_allocate(map, 64 - old.shift + 1);
	for (size_t i = 0; i <= old.mask; i++)
		if (old.entries[i].used)
			*hs_map_probe(map, old.entries[i].key) = old.entries[i];
	free(old.entries);
}

uint32_t *hs_map_put(struct hs_map *map, uint64_t key)
{
	struct hs_map_entry *entry = hs_map_probe(map, key);

	if (entry->used)
		return &entry->value;
	if (map->count++ > map->mask / 2) {
		map_grow(map);
		entry = hs_map_probe(map, key);
	}
	*entry = (struct hs_map_entry){ .key = key, .used = true };
	return &entry->value;
}

void hs_map_remove(struct hs_map *map, uint64_t key)
{
	struct hs_map_entry *entries = map->entries;
	size_t hole = hs_map_probe(map, key) - entries;

	if (!entries[hole].used)
		return;
	/* Pull back each later entry that the hole would cut off from its home. */
	for (size_t at = (hole + 1) & map->mask; entries[at].used; at = (at + 1) & map->mask) {
		size_t from_home = (at - hs_map_home(map, entries[at].key)) & map->mask;

		if (from_home >= ((at - hole) & map->mask)) {
			entries[hole] = entries[at];
			hole = at;
		}
	}
	entries[hole].used = false;
	map->count--;
}
