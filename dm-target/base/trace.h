/* SPDX-License-Identifier: GPL-2.0 */
/* The tracepoints. The kernel reads this file several times, with other meanings for its macros. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM hotset

#ifndef HS_BASE_TRACE_DECLARATIONS
#define HS_BASE_TRACE_DECLARATIONS

#include <linux/jump_label.h>
#include <linux/kdev_t.h>

#include "base/fate.h"
#include "base/verdict.h"

/* On while an access log exists or hotset_verdict is enabled, so that a hit has one test for both. */
DECLARE_STATIC_KEY_FALSE(hs_accesses_watched);

int hs_trace_watch_accesses(void);
void hs_trace_unwatch_accesses(void);

#endif

#if !defined(HS_BASE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define HS_BASE_TRACE_H

#include <linux/tracepoint.h>

/* clang-format off */
TRACE_DEFINE_ENUM(HS_VERDICT_SEQUENTIAL);
TRACE_DEFINE_ENUM(HS_VERDICT_DECLINED);
TRACE_DEFINE_ENUM(HS_VERDICT_PRESSURE);
TRACE_DEFINE_ENUM(HS_VERDICT_UNALIGNED);
TRACE_DEFINE_ENUM(HS_VERDICT_MODE);
TRACE_DEFINE_ENUM(HS_VERDICT_STORE);
TRACE_DEFINE_ENUM(HS_VERDICT_ABSORB);
TRACE_DEFINE_ENUM(HS_VERDICT_GATHER);
TRACE_DEFINE_ENUM(HS_VERDICT_HIT);
TRACE_DEFINE_ENUM(HS_FATE_DROPPED);
TRACE_DEFINE_ENUM(HS_FATE_PARKED);
TRACE_DEFINE_ENUM(HS_FATE_DEMOTED);
TRACE_DEFINE_ENUM(HS_FATE_SPARED);

/* A caller's read or write, on the volume's device. */
TRACE_EVENT_FN(hotset_verdict,
	TP_PROTO(dev_t dev, u64 sector, u32 sectors,
		 bool write, bool hit, enum hs_verdict verdict),
	TP_ARGS(dev, sector, sectors, write, hit, verdict),
	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(u64, sector)
		__field(u32, sectors)
		__field(bool, write)
		__field(bool, hit)
		__field(u8, verdict)
	),
	TP_fast_assign(
		__entry->dev = dev;
		__entry->sector = sector;
		__entry->sectors = sectors;
		__entry->write = write;
		__entry->hit = hit;
		__entry->verdict = verdict;
	),
	TP_printk("%d,%d %s sector=%llu sectors=%u hit=%d verdict=%s",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->write ? "write" : "read",
		  __entry->sector, __entry->sectors, __entry->hit,
		  __print_symbolic(__entry->verdict,
				   { HS_VERDICT_SEQUENTIAL, "sequential" },
				   { HS_VERDICT_DECLINED, "declined" },
				   { HS_VERDICT_PRESSURE, "pressure" },
				   { HS_VERDICT_UNALIGNED, "unaligned" },
				   { HS_VERDICT_MODE, "mode" },
				   { HS_VERDICT_STORE, "store" },
				   { HS_VERDICT_ABSORB, "absorb" },
				   { HS_VERDICT_GATHER, "gather" },
				   { HS_VERDICT_HIT, "hit" })),
	hs_trace_watch_accesses, hs_trace_unwatch_accesses
);

/* A commit has ended, on the cache device. */
TRACE_EVENT(hotset_commit,
	TP_PROTO(dev_t dev, u64 commit, u32 changes, bool super, bool failed, u64 ns),
	TP_ARGS(dev, commit, changes, super, failed, ns),
	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(u64, commit)
		__field(u32, changes)
		__field(bool, super)
		__field(bool, failed)
		__field(u64, ns)
	),
	TP_fast_assign(
		__entry->dev = dev;
		__entry->commit = commit;
		__entry->changes = changes;
		__entry->super = super;
		__entry->failed = failed;
		__entry->ns = ns;
	),
	TP_printk("%d,%d commit=%llu changes=%u super=%d failed=%d ns=%llu",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->commit, __entry->changes,
		  __entry->super, __entry->failed, __entry->ns)
);

/* The policy has given up a block, on the cache device. */
TRACE_EVENT(hotset_evict,
	TP_PROTO(dev_t dev, u32 volume, u64 block, u32 slot, enum hs_fate fate),
	TP_ARGS(dev, volume, block, slot, fate),
	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(u32, volume)
		__field(u64, block)
		__field(u32, slot)
		__field(u8, fate)
	),
	TP_fast_assign(
		__entry->dev = dev;
		__entry->volume = volume;
		__entry->block = block;
		__entry->slot = slot;
		__entry->fate = fate;
	),
	TP_printk("%d,%d volume=%u block=%llu slot=%u fate=%s",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->volume, __entry->block,
		  __entry->slot,
		  __print_symbolic(__entry->fate,
				   { HS_FATE_DROPPED, "dropped" },
				   { HS_FATE_PARKED, "parked" },
				   { HS_FATE_DEMOTED, "demoted" },
				   { HS_FATE_SPARED, "spared" }))
);

/* The cleaner has ended a batch, on the volume's device. */
TRACE_EVENT(hotset_clean_batch,
	TP_PROTO(dev_t dev, u64 block, u32 blocks, u32 cleaned, bool failed, u64 ns),
	TP_ARGS(dev, block, blocks, cleaned, failed, ns),
	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(u64, block)
		__field(u32, blocks)
		__field(u32, cleaned)
		__field(bool, failed)
		__field(u64, ns)
	),
	TP_fast_assign(
		__entry->dev = dev;
		__entry->block = block;
		__entry->blocks = blocks;
		__entry->cleaned = cleaned;
		__entry->failed = failed;
		__entry->ns = ns;
	),
	TP_printk("%d,%d block=%llu blocks=%u cleaned=%u failed=%d ns=%llu",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->block, __entry->blocks,
		  __entry->cleaned, __entry->failed, __entry->ns)
);
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH base
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
