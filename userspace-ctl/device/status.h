/* SPDX-License-Identifier: GPL-2.0 */
/* A hotset target's status and table keys, as pairs of words. */
#ifndef HS_DEVICE_STATUS_H
#define HS_DEVICE_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct hs_pair {
	char *key;
	char *value;
};

/* Starts as { 0 }. Keeps the order in which keys were first set. */
struct hs_pairs {
	struct hs_pair *items;
	size_t count;
};

/* Copies both. A NULL @value removes the key. */
void hs_pairs_set(struct hs_pairs *pairs, const char *key, const char *value);
void hs_pairs_release(struct hs_pairs *pairs);

/* These add "key=value key=value" and "key value key value". */
void hs_pairs_parse_status(struct hs_pairs *pairs, const char *text);
void hs_pairs_parse_words(struct hs_pairs *pairs, const char *text);

/* NULL, 0 and false for a key that is missing. */
const char *hs_pairs_text(const struct hs_pairs *pairs, const char *key);
uint64_t hs_pairs_count(const struct hs_pairs *pairs, const char *key);
bool hs_pairs_is(const struct hs_pairs *pairs, const char *key, const char *value);

/* Replaces @status with that of the hotset device @name, or prints why not. */
int hs_status_read(const char *name, struct hs_pairs *status);

/* A status key that counts cache blocks, in bytes. */
uint64_t hs_status_bytes(const struct hs_pairs *status, const char *key);

#endif
