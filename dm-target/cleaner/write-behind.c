// SPDX-License-Identifier: GPL-2.0
#include <linux/minmax.h>
#include <linux/string.h>

#include "cleaner/write-behind.h"

/* A hard disk moves this much in the time of a seek, so a longer turn pays for its own. */
#define TURN_SECTORS 2048U
/* A span is due at this length, or at this share of a small cache. */
#define DUE_SECTORS 4096U
#define DUE_SHARE 16
/* The backlog displaces other blocks, so it is held to a due span for each stream, and these. */
#define SPARE_SPANS 3

void hs_write_behind_note_read(struct hs_write_behind *behind)
{
	u32 sectors = READ_ONCE(behind->sectors_this_turn);

	if (!sectors)
		return;
	WRITE_ONCE(behind->sectors_last_turn, sectors);
	WRITE_ONCE(behind->sectors_this_turn, 0);
}

bool hs_write_behind_wants(struct hs_write_behind *behind, u32 sectors)
{
	u32 last = READ_ONCE(behind->sectors_last_turn);
	u32 turn = min(READ_ONCE(behind->sectors_this_turn) + sectors, TURN_SECTORS + 1);

	WRITE_ONCE(behind->sectors_this_turn, turn);
	return last && max(last, turn) <= TURN_SECTORS;
}

static sector_t due_sectors(sector_t cache_sectors)
{
	return min_t(sector_t, DUE_SECTORS, cache_sectors / DUE_SHARE);
}

bool hs_write_behind_has_room(const struct hs_write_behind *behind, sector_t cache_sectors)
{
	sector_t backlog = 0;

	for (u32 i = 0; i < behind->count; i++)
		backlog += behind->spans[i].end - behind->spans[i].start;
	return !behind->refused &&
	       backlog < (behind->count + SPARE_SPANS) * due_sectors(cache_sectors);
}

/* The spans of streams that have ended go once others need their places. */
static struct hs_span *span_find_due(struct hs_write_behind *behind, sector_t cache_sectors)
{
	for (struct hs_span *span = behind->spans; span < behind->spans + behind->count; span++)
		if (span->end - span->start >= due_sectors(cache_sectors))
			return span;
	return behind->count > HS_WRITE_BEHIND_SPANS - 2 ? behind->spans : NULL;
}

bool hs_write_behind_add(struct hs_write_behind *behind, sector_t start, sector_t end,
			 sector_t cache_sectors)
{
	struct hs_span *span = behind->spans, *last = behind->spans + behind->count;

	while (span < last && (start > span->end + TURN_SECTORS || end < span->start))
		span++;
	if (span < last)
		*span = (struct hs_span){ min(span->start, start), max(span->end, end) };
	else if (behind->count < HS_WRITE_BEHIND_SPANS)
		behind->spans[behind->count++] = (struct hs_span){ start, end };
	/* Otherwise the write is left to the cleaner's usual rounds. */
	return span_find_due(behind, cache_sectors);
}

bool hs_write_behind_take(struct hs_write_behind *behind, struct hs_span *taken, sector_t limit,
			  sector_t cache_sectors)
{
	struct hs_span *span = span_find_due(behind, cache_sectors);

	if (!span)
		return false;
	*taken = (struct hs_span){ span->start, min(span->end, span->start + limit) };
	span->start = taken->end;
	if (span->start == span->end) {
		behind->count--;
		memmove(span, span + 1, (behind->spans + behind->count - span) * sizeof(*span));
	}
	return true;
}
