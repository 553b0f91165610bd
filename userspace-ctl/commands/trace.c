// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <sys/param.h>

#include "admin/cache.h"
#include "cli/command.h"
#include "ring/reader.h"
#include "trace/trace.h"
#include "util/units.h"

#define BATCH 1024
#define SECTOR_BYTES 512
#define WAIT_MS 200

enum {
	FORMAT_HOTSET,
	FORMAT_FIO,
};

static const char *const format_names[] = { "hotset", "fio", NULL };

static const char *output_path;
static int format;
static double duration;
static uint64_t limit, sample = 1, buffer = 16 << 20;
static bool whole_pool, filter;

static const struct hs_option options[] = {
	{ "output", "FILE", "where to write (default: standard output)", 'o',
	  .text = &output_path },
	{ "format", "FORMAT", "hotset (the default), or fio for an iolog that fio can replay",
	  .choice = &format, .choices = format_names },
	{ "duration", "SECONDS", "stop after this long", .real = &duration },
	{ "count", "N", "stop after N requests", .count = &limit },
	{ "pool", NULL, "record every volume on the same cache device", .flag = &whole_pool },
	{ "sample", "N", "record only requests that touch one block in N, a power of two",
	  .count = &sample },
	{ "filter", NULL, "leave out most hits on very hot blocks", .flag = &filter },
	{ "buffer", "SIZE", "memory for the rings (default 16M)", .size = &buffer },
	{},
};

struct recording {
	const char *name;
	FILE *out;
	uint64_t requests;
	uint64_t start_ns;
	uint64_t time_ns; /* of the last request, from the start */
};

static void iolog_line(struct recording *recording, const char *action)
{
	fprintf(recording->out, "%" PRIu64 " /dev/mapper/%s %s", recording->time_ns / 1000,
		recording->name, action);
}

static void header_write(struct recording *recording)
{
	if (format == FORMAT_HOTSET) {
		hs_trace_write_header(recording->out);
	} else {
		fputs("fio version 3 iolog\n", recording->out);
		iolog_line(recording, "add\n");
		iolog_line(recording, "open\n");
	}
}

static void record_write(struct recording *recording, const struct hs_ring_record *record)
{
	struct hs_trace_request request = {
		.offset = record->sector * SECTOR_BYTES,
		.length = (uint64_t)record->sectors * SECTOR_BYTES,
		.device = record->volume,
		.op = record->flags & HS_RECORD_WRITE ? HS_TRACE_WRITE : HS_TRACE_READ,
	};

	if (!recording->requests++)
		recording->start_ns = record->time_ns;
	/* One CPU can publish a record just after another's later one was read. */
	if (record->time_ns > recording->start_ns + recording->time_ns)
		recording->time_ns = record->time_ns - recording->start_ns;
	request.time_ns = recording->time_ns;
	if (format == FORMAT_HOTSET) {
		hs_trace_write(recording->out, &request, !!(record->flags & HS_RECORD_HIT));
	} else {
		iolog_line(recording, request.op == HS_TRACE_WRITE ? "write" : "read");
		fprintf(recording->out, " %" PRIu64 " %" PRIu64 "\n", request.offset,
			request.length);
	}
}

static bool is_complete(const struct recording *recording)
{
	return limit && recording->requests == limit;
}

/* Takes at most what the rings can hold, so that a busy device cannot delay a stop. */
static void drain(struct recording *recording, struct hs_reader *reader)
{
	const struct hs_ring_attach *layout = hs_reader_layout(reader);
	uint64_t left = (uint64_t)layout->rings * layout->records;
	struct hs_ring_record records[BATCH];
	size_t count;

	do {
		count = hs_reader_read(reader, records, MIN(left, BATCH));
		for (size_t i = 0; i < count && !is_complete(recording); i++)
			record_write(recording, &records[i]);
		left -= count;
	} while (count == BATCH);
}

static int record(struct recording *recording, struct hs_reader *reader)
{
	double end = hs_now() + duration;
	bool present, last;

	header_write(recording);
	do {
		if (fflush(recording->out))
			return HS_FAILED;
		present = hs_reader_wait(reader, WAIT_MS);
		last = !present || hs_stop_requested() || (duration > 0 && hs_now() >= end);
		drain(recording, reader);
	} while (!last && !is_complete(recording));
	if (format == FORMAT_FIO)
		iolog_line(recording, "close\n");
	if (!present)
		hs_warn("%s was removed", recording->name);
	return fflush(recording->out) || ferror(recording->out) ? HS_FAILED : 0;
}

static void summarise(const struct recording *recording, const struct hs_reader *reader)
{
	hs_warn("%" PRIu64 " requests recorded, %" PRIu64 " filtered, %" PRIu64 " lost%s",
		recording->requests, hs_reader_filtered(reader), hs_reader_lost(reader),
		hs_reader_lost(reader) ? "; try a larger --buffer" : "");
}

static int flags_check(const char *name)
{
	if (!sample || sample & (sample - 1) || sample > 1U << HS_RING_MAX_SAMPLE_SHIFT)
		return hs_usage_error("--sample must be a power of two up to %u",
				      1U << HS_RING_MAX_SAMPLE_SHIFT);
	if (format == FORMAT_FIO && whole_pool)
		return hs_usage_error("--pool does not go with --format fio");
	if (format == FORMAT_FIO && strpbrk(name, " \t\n"))
		return hs_usage_error("an iolog cannot name a device with a space in its name");
	return 0;
}

static int trace_run(int argc, char **argv)
{
	struct recording recording = { .name = hs_cache_name(argv[0]), .out = stdout };
	struct hs_reader_options reading = {
		.flags = (whole_pool ? HS_ATTACH_POOL : 0) | (filter ? HS_ATTACH_FILTER : 0),
		.memory = buffer,
	};
	struct hs_reader *reader;
	int result = flags_check(recording.name);

	if (result)
		return result;
	reading.sample_shift = __builtin_ctzll(sample);
	hs_stop_on_signals();
	reader = hs_reader_open(recording.name, &reading);
	if (!reader)
		return HS_FAILED;
	if (output_path)
		recording.out = fopen(output_path, "we");
	result = recording.out ? record(&recording, reader) : HS_FAILED;
	if (output_path && recording.out && fclose(recording.out))
		result = HS_FAILED;
	if (result)
		hs_warn("cannot write %s: %m", output_path ?: "to standard output");
	else
		summarise(&recording, reader);
	hs_reader_close(reader);
	return result;
}

static struct hs_command command = {
	.name = "trace",
	.operands = "NAME",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "record a cache's reads and writes",
	.description =
		"Records until it is interrupted. 'hotsetctl sim' reads both formats. Write the\n"
		"file to another device, or the trace will record its own output.\n",
	.examples = "  hotsetctl trace --duration 3600 -o hour.csv fast\n"
		    "  hotsetctl trace fast | zstd > day.csv.zst\n"
		    "  hotsetctl trace --format fio --count 100000 -o fast.iolog fast\n",
	.options = options,
	.run = trace_run,
};
HS_COMMAND(command);
