/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Write-behind. A stream of writes that takes turns with reads of the origin would cost two seeks
 * a turn. In writeback it is gathered in the cache, written back in long runs, and then dropped.
 */
#ifndef HS_CLEANER_WRITE_BEHIND_H
#define HS_CLEANER_WRITE_BEHIND_H

#include <linux/types.h>

#define HS_WRITE_BEHIND_SPANS 8

/* Sectors of one stream, some of which are dirty. */
struct hs_span {
	sector_t start, end;
};

struct hs_write_behind {
	/* Hints, with no lock: the streams' writes since the last read of the origin, and before. */
	u32 sectors_this_turn, sectors_last_turn;
	/* Under the pool's lock, the oldest first. */
	struct hs_span spans[HS_WRITE_BEHIND_SPANS];
	u32 count;
	/* The origin has failed a span. Until that is mended, a stream must see its own errors. */
	bool refused;
};

void hs_write_behind_note_read(struct hs_write_behind *behind);
/* Whether this write of a long stream is worth gathering. */
bool hs_write_behind_wants(struct hs_write_behind *behind, u32 sectors);

/* These need the pool's lock, and the size of the cache. */

/* False while the origin refuses the spans, or lags far behind them. */
bool hs_write_behind_has_room(const struct hs_write_behind *behind, sector_t cache_sectors);
/* Notes a gathered write. True if a span is due. */
bool hs_write_behind_add(struct hs_write_behind *behind, sector_t start, sector_t end,
			 sector_t cache_sectors);
/* Takes at most @limit sectors of a span that is due. False if none is. */
bool hs_write_behind_take(struct hs_write_behind *behind, struct hs_span *taken, sector_t limit,
			  sector_t cache_sectors);

#endif
