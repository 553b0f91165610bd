/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ThreadSanitizer cannot see the ordering inside liburcu. Included before all else, this tells it
 * what RCU guarantees and no more.
 */
#ifndef SELFTESTS_URCU_TSAN_H
#define SELFTESTS_URCU_TSAN_H

#include <sanitizer/tsan_interface.h>
#include <urcu.h>

__attribute__((__weak__)) char finished_readers;

static inline void annotated_read_unlock(void)
{
	__tsan_release(&finished_readers);
	rcu_read_unlock();
}

static inline void annotated_synchronize(void)
{
	synchronize_rcu();
	__tsan_acquire(&finished_readers);
}

#undef rcu_read_unlock
#undef synchronize_rcu
#undef rcu_dereference
#undef rcu_assign_pointer
#define rcu_read_unlock annotated_read_unlock
#define synchronize_rcu annotated_synchronize
#define rcu_dereference(p) __atomic_load_n(&(p), __ATOMIC_ACQUIRE)
#define rcu_assign_pointer(p, v) __atomic_store_n(&(p), v, __ATOMIC_RELEASE)

#endif
