/* SPDX-License-Identifier: GPL-2.0 */
/* Where a volume meets the levels above and below it. Each level runs independently. */
#ifndef HS_LEVELS_H
#define HS_LEVELS_H

#include "../policies/policy.h"

struct hs_op;
struct hs_pool;
struct hs_volume;

struct hs_levels {
};

/* Under hs_config_mutex, after a volume has started, stopped or changed. */
static inline void hs_levels_relink(void)
{
}

/* Appends status words. Under hs_config_mutex. Returns their length. */
static inline int hs_levels_report(struct hs_volume *volume, char *text, size_t size)
{
	return 0;
}

static inline bool hs_levels_obeys(const struct hs_volume *volume)
{
	return false;
}

static inline void hs_levels_begin_tags(struct hs_op *op)
{
}

static inline void hs_levels_tag(struct hs_op *op, u32 i, int error)
{
}

static inline void hs_levels_reserve(struct hs_op *op)
{
}

static inline void hs_levels_drop_copies(struct hs_op *op)
{
}

static inline void hs_levels_note_eviction(struct hs_volume *volume, u64 block)
{
}

static inline bool hs_demote_possible(struct hs_pool *pool, hs_slot_t slot)
{
	return false;
}

static inline void hs_demote_slot(struct hs_pool *pool, hs_slot_t slot)
{
}

#endif
