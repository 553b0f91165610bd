// SPDX-License-Identifier: GPL-2.0
/* Thrashing protection, over an LRU pool whose volumes take turns to make a reference. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "policies/pool/tpf.h"

#define CAPACITY 4000
#define VOLUMES 3
#define VOLUME_BLOCKS (1U << 20)
/* A loop that does not come round within a test. */
#define SCAN VOLUME_BLOCKS

struct pool {
	struct hs_policy_host host;
	struct hs_policy *policy;
	struct hs_tpf tpf;
	u64 seconds;
	u32 used;
	hs_key_t keys[CAPACITY];
	/* A block's slot plus one. */
	u16 slots[VOLUMES * VOLUME_BLOCKS];
	struct hs_tpf_usage usage[VOLUMES];
	u32 loop[VOLUMES], next[VOLUMES];
};

static hs_key_t key_of(struct hs_policy_host *host, hs_slot_t slot)
{
	return container_of(host, struct pool, host)->keys[slot];
}

static bool take(struct hs_policy_host *host, hs_slot_t slot)
{
	struct pool *pool = container_of(host, struct pool, host);
	unsigned int owner = pool->keys[slot] / VOLUME_BLOCKS;

	if (pool->usage[owner].cached < hs_tpf_floor(&pool->tpf, owner))
		return false;
	hs_tpf_evicted(&pool->tpf, pool->keys[slot], owner);
	pool->slots[pool->keys[slot]] = 0;
	pool->usage[owner].cached--;
	return true;
}

static void refer(struct pool *pool, unsigned int id)
{
	hs_key_t key = id * VOLUME_BLOCKS + pool->next[id]++ % pool->loop[id];
	hs_slot_t slot;

	if (pool->slots[key]) {
		pool->usage[id].hits++;
		hs_policy_hit(pool->policy, pool->slots[key] - 1);
		return;
	}
	pool->usage[id].misses++;
	if (hs_tpf_missed(&pool->tpf, key, id)) {
		for (unsigned int i = 0; i < HS_TPF_VOLUMES; i++)
			hs_tpf_observe(&pool->tpf, i, i < VOLUMES ? &pool->usage[i] : NULL);
		hs_tpf_decide(&pool->tpf, pool->seconds);
	}
	slot = pool->used < CAPACITY ? pool->used++ : hs_policy_evict(pool->policy);
	if (slot == HS_NO_SLOT)
		return;
	pool->keys[slot] = key;
	pool->slots[key] = slot + 1;
	pool->usage[id].cached++;
	hs_policy_insert(pool->policy, slot, key);
}

/* Each volume loops over so many blocks, or is idle with 0. */
static void run(struct pool *pool, u32 turns, u32 first, u32 second, u32 third)
{
	memcpy(pool->loop, (u32[]){ first, second, third }, sizeof(pool->loop));
	while (turns--)
		for (unsigned int id = 0; id < VOLUMES; id++)
			if (pool->loop[id])
				refer(pool, id);
}

static int set_up(void **state)
{
	struct pool *pool = calloc(1, sizeof(*pool));
	char error[HS_POLICY_ERROR_MAX];

	if (!pool)
		return -1;
	pool->host = (struct hs_policy_host){ .key_of = key_of, .take = take };
	pool->policy = hs_policy_create("lru", CAPACITY, &pool->host, error);
	hs_tpf_init(&pool->tpf, CAPACITY);
	for (unsigned int id = 0; id < VOLUMES; id++)
		pool->usage[id].limit = CAPACITY;
	*state = pool;
	return pool->policy ? 0 : -1;
}

static int tear_down(void **state)
{
	struct pool *pool = *state;

	hs_policy_destroy(pool->policy);
	free(pool);
	return 0;
}

static void the_volume_closest_to_fitting_is_protected(void **state)
{
	struct pool *pool = *state;
	u64 misses;

	run(pool, 8000, 3000, 2400, 0);
	assert_int_equal(hs_tpf_state(&pool->tpf, 1), HS_TPF_PROTECTED);
	assert_int_equal(hs_tpf_state(&pool->tpf, 0), HS_TPF_WAITING);
	assert_int_equal(hs_tpf_state(&pool->tpf, 2), HS_TPF_CALM);
	assert_in_range(hs_tpf_floor(&pool->tpf, 1), 2400, 2800);

	misses = pool->usage[1].misses;
	run(pool, 8000, 3000, 2400, 0);
	assert_int_equal(pool->usage[1].misses, misses);
}

static void none_starves(void **state)
{
	struct pool *pool = *state;
	u32 turns = 100000;

	run(pool, turns, 2400, 2800, 3100);
	for (unsigned int id = 0; id < VOLUMES; id++)
		assert_in_range(pool->usage[id].hits, turns / 6, turns / 2);
}

static void a_scan_does_not_displace_a_set_that_fits(void **state)
{
	struct pool *pool = *state;
	u32 turns = 200000;

	run(pool, turns, 2800, SCAN, 0);
	assert_in_range(pool->usage[0].hits, turns * 95 / 100, turns);
	assert_int_equal(pool->tpf.volumes[1].terms, 0);
}

static void a_term_ends_on_time(void **state)
{
	struct pool *pool = *state;

	run(pool, 8000, 3000, 2400, 0);
	hs_tpf_expire(&pool->tpf, HS_TPF_TERM_SECONDS - 1);
	assert_int_equal(hs_tpf_state(&pool->tpf, 1), HS_TPF_PROTECTED);
	pool->seconds = HS_TPF_TERM_SECONDS;
	run(pool, 1000, 3000, 2400, 0);
	assert_int_equal(hs_tpf_state(&pool->tpf, 0), HS_TPF_PROTECTED);
	hs_tpf_expire(&pool->tpf, 2ULL * HS_TPF_TERM_SECONDS);
	assert_int_equal(hs_tpf_state(&pool->tpf, 0), HS_TPF_CALM);
}

static void an_idle_volume_loses_its_protection(void **state)
{
	struct pool *pool = *state;

	run(pool, 8000, 3000, 2400, 0);
	run(pool, CAPACITY / 4, 3000, 0, 0);
	assert_int_equal(hs_tpf_state(&pool->tpf, 1), HS_TPF_CALM);
}

static void expect_no_term(const struct pool *pool)
{
	for (unsigned int id = 0; id < VOLUMES; id++)
		assert_int_equal(pool->tpf.volumes[id].terms, 0);
}

static void volumes_that_cannot_fit_are_not_protected(void **state)
{
	run(*state, 30000, 5000, 6000, 0);
	expect_no_term(*state);
}

static void a_limit_rules_a_volume_out(void **state)
{
	struct pool *pool = *state;

	pool->usage[0].limit = 2000;
	run(pool, 30000, 2800, SCAN, 0);
	expect_no_term(pool);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
	const struct CMUnitTest tests[] = {
		TEST(the_volume_closest_to_fitting_is_protected),
		TEST(none_starves),
		TEST(a_scan_does_not_displace_a_set_that_fits),
		TEST(a_term_ends_on_time),
		TEST(an_idle_volume_loses_its_protection),
		TEST(volumes_that_cannot_fit_are_not_protected),
		TEST(a_limit_rules_a_volume_out),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
