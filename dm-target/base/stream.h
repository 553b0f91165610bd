/* SPDX-License-Identifier: GPL-2.0 */
/* Following sequential streams among a volume's misses and writes. */
#ifndef HS_BASE_STREAM_H
#define HS_BASE_STREAM_H

#include <linux/spinlock.h>
#include <linux/types.h>

#define HS_STREAMS 32

struct hs_stream {
	sector_t next;
	u32 sectors;
	/* Of the sectors just before next, how many it has jumped over and not seen since. */
	u32 skipped;
	/* The stream with the lowest is replaced first. */
	u64 expiry;
};

struct hs_streams {
	/* Guards the rest. */
	spinlock_t lock;
	u64 clock;
	struct hs_stream streams[HS_STREAMS];
};

/* Returns how many sectors of the request's stream came before it. */
u32 hs_streams_note(struct hs_streams *streams, sector_t sector, u32 sectors);

#endif
