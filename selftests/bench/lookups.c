// SPDX-License-Identifier: GPL-2.0
/*
 * How hits scale from one thread to two, in the module's own index and hit buffers. A lookup is
 * all that a 4 KiB hit does there: find, take a reference, test the parts, tell the policy, let go.
 */
#include <err.h>
#include <stdlib.h>
#include <time.h>

#include "dm-target/base/hit-buffer.h"
#include "dm-target/base/index.h"

#define BLOCKS (1U << 20)
#define LOOKUPS 200000
#define ROUNDS 51

/* Lookups a second. */
struct round {
	double one_thread;
	double two_threads;
};

__thread unsigned int hs_this_cpu;

static struct hs_index table;
static struct hs_hit_buffers hits;
/* It spins before it sleeps, which is closer to the kernel's lock. */
static spinlock_t lock __attribute__((__aligned__(64))) = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;

static void *look_up(void *cpu)
{
	/* Keys that an earlier run used would still be in the CPU's caches. */
	static _Atomic u64 runs;
	u64 random = runs++;

	hs_this_cpu = *(unsigned int *)cpu;
	rcu_register_thread();
	for (u32 i = 0; i < LOOKUPS; i++) {
		hs_key_t key;
		hs_slot_t slot;

		random = random * 6364136223846793005ULL + 1442695040888963407ULL;
		key = (random >> 32) * BLOCKS >> 32;
		slot = hs_index_find(&table, key);
		if (slot == HS_NO_SLOT || !hs_slot_try_get(&table, slot, key) ||
		    !hs_slot_parts(&table, slot).valid)
			errx(1, "block %llu is missing", key);
		hs_hit_buffers_note(&hits, slot, 1);
		hs_slot_put(&table, slot);
	}
	rcu_unregister_thread();
	return NULL;
}

static double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double lookups_per_second(unsigned int nr_threads)
{
	static unsigned int cpus[] = { 0, HS_CPUS - 1 };
	pthread_t threads[ARRAY_SIZE(cpus)];
	double start = seconds_now();

	for (unsigned int i = 0; i < nr_threads; i++)
		if (pthread_create(&threads[i], NULL, look_up, &cpus[i]))
			errx(1, "cannot start a thread");
	for (unsigned int i = 0; i < nr_threads; i++)
		pthread_join(threads[i], NULL);
	return (double)nr_threads * LOOKUPS / (seconds_now() - start);
}

static hs_key_t host_key_of(struct hs_policy_host *host, hs_slot_t slot)
{
	return hs_slot_key(&table, slot);
}

static int compare_gains(const void *left, const void *right)
{
	const struct round *a = left, *b = right;
	double difference = a->two_threads / a->one_thread - b->two_threads / b->one_thread;

	return (difference > 0) - (difference < 0);
}

static void measure(const char *name)
{
	struct hs_policy_host host = { .key_of = host_key_of };
	char error[HS_POLICY_ERROR_MAX];
	struct hs_policy *policy = hs_policy_create(name, BLOCKS, &host, error);
	struct round rounds[ROUNDS], *median = &rounds[ROUNDS / 2];

	if (!policy)
		errx(1, "%s", error);
	for (hs_slot_t slot = 0; slot < BLOCKS; slot++) {
		hs_policy_miss(policy, slot);
		hs_policy_insert(policy, slot, slot);
	}
	hs_hit_buffers_swap_policy(&hits, policy);
	/* A shared host's speed drifts, so only neighbouring runs can be compared. */
	for (unsigned int i = 0; i < ROUNDS; i++) {
		rounds[i].one_thread = lookups_per_second(1);
		rounds[i].two_threads = lookups_per_second(2);
	}
	qsort(rounds, ROUNDS, sizeof(*rounds), compare_gains);
	printf("policy=%s lookups_per_second_1=%.0f lookups_per_second_2=%.0f ratio=%.2f\n", name,
	       median->one_thread, median->two_threads, median->two_threads / median->one_thread);
	hs_policy_destroy(policy);
}

int main(int argc, char **argv)
{
	if (argc < 2)
		errx(2, "usage: lookups POLICY...");
	if (hs_index_init(&table, BLOCKS, 8, 1) || hs_hit_buffers_init(&hits, &lock))
		errx(1, "out of memory");
	for (hs_slot_t slot = 0; slot < BLOCKS; slot++) {
		hs_index_map(&table, slot, slot);
		hs_index_store_parts(&table, slot, (struct hs_parts){ .valid = 0xff });
	}
	for (int i = 1; i < argc; i++)
		measure(argv[i]);
	return 0;
}
