/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Dividing a pool among its volumes. The policy ranks all their blocks together, and these rules
 * veto its victims. A volume has a ceiling, and a floor: its minimum, the tuner's target, or what
 * thrashing protection grants it. Space below a floor that the volume does not use is lent out.
 *
 * Calls need the pool's lock unless they say otherwise.
 */
#ifndef HS_CORE_SHARES_H
#define HS_CORE_SHARES_H

#include "policies/pool/tpf.h"

struct hs_pool;
struct hs_settings;
struct hs_volume;

/* Refuses a minimum that the other volumes' minimums leave no room for. Under the pool's mutex. */
int hs_shares_check(struct hs_volume *volume, const struct hs_settings *settings);
/* Needs no lock. */
u32 hs_shares_ceiling(const struct hs_volume *volume);

/* The volume can have another block only by giving one up. */
bool hs_shares_is_full(const struct hs_volume *volume);
/* It is below its floor, and another volume is above its own. */
bool hs_shares_is_owed(const struct hs_volume *volume);
/* Whether a block of volume @victim may go to make room for another volume. */
bool hs_shares_may_take(struct hs_pool *pool, unsigned int victim);

void hs_shares_note_miss(struct hs_volume *volume, hs_key_t key);
void hs_shares_note_eviction(struct hs_pool *pool, hs_key_t key);
/* Prints " key=value" words. Returns the length. */
int hs_shares_report(struct hs_volume *volume, char *text, size_t size);

#endif
