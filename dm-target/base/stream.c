// SPDX-License-Identifier: GPL-2.0
#include <linux/kernel.h>

#include "base/stream.h"

/* Hits are not seen here and deep queues reorder, so a stream may jump by this much. */
#define SLACK_SECTORS 256
/* A stream outlives one random request for each so many of its sectors, up to a limit. */
#define SECTORS_PER_GRACE 8
#define MAX_GRACE 1024U

static bool stream_continues(const struct hs_stream *stream, sector_t sector)
{
	return stream->sectors && sector >= stream->next && sector <= stream->next + SLACK_SECTORS;
}

/*
 * A request that was overtaken belongs to the stream, as does one that overlaps its end. One that
 * comes back to what the stream has seen does not, or those sectors could never be cached.
 */
static bool stream_overtook(const struct hs_stream *stream, sector_t sector, u32 sectors)
{
	return sector < stream->next && (stream->skipped || sector + sectors > stream->next) &&
	       stream->next - sector <= min_t(u32, stream->sectors, SLACK_SECTORS);
}

u32 hs_streams_note(struct hs_streams *streams, sector_t sector, u32 sectors)
{
	struct hs_stream *stream, *oldest = streams->streams;
	u32 before = 0;

	spin_lock(&streams->lock);
	for (stream = streams->streams; stream < streams->streams + HS_STREAMS; stream++) {
		if (stream_continues(stream, sector) || stream_overtook(stream, sector, sectors)) {
			before = stream->sectors;
			break;
		}
		if (stream->expiry < oldest->expiry)
			oldest = stream;
	}
	if (!before) {
		stream = oldest;
		*stream = (struct hs_stream){ .next = sector };
	}

	if (sector + sectors > stream->next) {
		u64 added = sector + sectors - max(sector, stream->next);

		stream->sectors = min_t(u64, before + added, U32_MAX);
		if (sector > stream->next)
			stream->skipped = min_t(u32, stream->skipped + sector - stream->next,
						SLACK_SECTORS);
		stream->next = sector + sectors;
	} else {
		stream->skipped -= min(stream->skipped, sectors);
	}
	stream->expiry = ++streams->clock;
	if (before)
		stream->expiry += min(before / SECTORS_PER_GRACE, MAX_GRACE);
	spin_unlock(&streams->lock);
	return before;
}
