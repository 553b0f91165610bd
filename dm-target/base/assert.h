/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Checks of the module's own rules. They are compiled in on a kernel with lockdep, or with
 * "make HOTSET_ASSERTIONS=1". Otherwise they cost nothing, and their arguments are not evaluated.
 */
#ifndef HS_BASE_ASSERT_H
#define HS_BASE_ASSERT_H

#include <linux/bug.h>
#include <linux/lockdep.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>

#if defined(CONFIG_LOCKDEP) || defined(HS_ASSERTIONS)
#define HS_ASSERT(condition) WARN_ONCE(!(condition), "hotset: assertion failed: %s\n", #condition)
#else
#define HS_ASSERT(condition) BUILD_BUG_ON_INVALID(condition)
#endif

/* Only lockdep knows who the holder is. */
#ifdef CONFIG_LOCKDEP
#define hs_holds_lock(lock) (lockdep_is_held(lock) != LOCK_STATE_NOT_HELD)
#define hs_holds_mutex(mutex) hs_holds_lock(mutex)
#else
#define hs_holds_lock(lock) (!IS_ENABLED(CONFIG_SMP) || spin_is_locked(lock))
#define hs_holds_mutex(mutex) mutex_is_locked(mutex)
#endif

#endif
