/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Getting hits to the policy without a shared lock for each.
 *
 * A policy with lockless hits gets them at once, under RCU. The others get them in batches from
 * per-CPU buffers, after BP-Wrapper (Ding, Jiang and Zhang, 2009).
 */
#ifndef HS_BASE_HIT_BUFFER_H
#define HS_BASE_HIT_BUFFER_H

#ifdef __KERNEL__
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/spinlock.h>
#else
#include "../compat/userspace.h"
#endif

#include "../../policies/policy.h"

#define HS_HIT_BATCH 31

struct hs_hit_buffer {
	u32 count;
	hs_slot_t slots[HS_HIT_BATCH];
};

struct hs_hits {
	struct hs_policy __rcu *policy;
	struct hs_hit_buffer __percpu *buffers;
	/* Serialises the policy. */
	spinlock_t *lock;
};

int hs_hits_init(struct hs_hits *hits, spinlock_t *lock);
void hs_hits_exit(struct hs_hits *hits);

/* Called without the lock, in process context. */
void hs_hits_note(struct hs_hits *hits, hs_slot_t first, u32 count);

/* The rest is called under the lock. */

/* Delivers this CPU's hits, so that the policy sees them before the miss that follows. */
void hs_hits_drain(struct hs_hits *hits);
/* Returns the old policy, which may be destroyed after a grace period. */
struct hs_policy *hs_hits_swap_policy(struct hs_hits *hits, struct hs_policy *policy);

static inline struct hs_policy *hs_hits_policy(struct hs_hits *hits)
{
	return rcu_dereference_protected(hits->policy, lockdep_is_held(hits->lock));
}

#endif
