// SPDX-License-Identifier: GPL-2.0
#include <poll.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "admin/cache.h"
#include "cli/command.h"
#include "ring/reader.h"
#include "util/units.h"

#define CLEAR_SCREEN "\033[H\033[J"

static double interval = 1;
static uint64_t rounds;

static const struct hs_option options[] = {
	{ "interval", "SECONDS", "time between updates (default: 1)", 'd', .real = &interval },
	{ "count", "N", "end after this many updates", 'n', .count = &rounds },
	{ .include = hs_json_options },
	{},
};

struct change {
	const struct hs_pairs *now, *before;
	double seconds;
};

/* A counter that has gone back belongs to a cache that was started anew. */
static uint64_t growth(const struct change *change, const char *key)
{
	uint64_t now = hs_pairs_count(change->now, key);
	uint64_t before = hs_pairs_count(change->before, key);

	return now < before ? now : now - before;
}

static uint64_t rate(const struct change *change, uint64_t amount)
{
	return (uint64_t)((double)amount / change->seconds + 0.5);
}

static uint64_t bypasses(const struct change *change)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < change->now->count; i++)
		if (hs_starts_with(change->now->items[i].key, "bypass_"))
			sum += growth(change, change->now->items[i].key);
	return sum;
}

static void row_add(struct hs_table *table, const struct hs_cache_device *cache,
		    const struct change *change)
{
	uint64_t block = hs_pairs_count(change->now, "block_size") * HS_SECTOR_BYTES;
	uint64_t hits = growth(change, "read_hits"), reads = hits + growth(change, "read_misses");

	hs_table_row(table);
	hs_table_text(table, "name", cache->device.name);
	hs_table_text(table, "state", hs_cache_state(cache));
	hs_table_count(table, "reads_per_second", rate(change, reads));
	if (reads)
		hs_table_real(table, "read_hit_percent", hs_percent(hits, reads), 1);
	hs_table_count(table, "writes_per_second",
		       rate(change, growth(change, "write_hits") + growth(change, "write_misses")));
	hs_table_count(table, "bypasses_per_second", rate(change, bypasses(change)));
	hs_table_size(table, "stored_bytes_per_second",
		      rate(change, growth(change, "cache_written_sectors") * HS_SECTOR_BYTES));
	hs_table_size(table, "cleaned_bytes_per_second",
		      rate(change, growth(change, "cleaned_blocks") * block));
	hs_table_size(table, "cached_bytes", hs_status_bytes(change->now, "cached_blocks"));
	hs_table_size(table, "dirty_bytes", hs_status_bytes(change->now, "dirty_blocks"));
}

static void show(const struct hs_cache_list *now, const struct hs_cache_list *before,
		 double seconds)
{
	static const char *const columns[][2] = {
		{ "name", "NAME" },
		{ "state", "STATE" },
		{ "reads_per_second", "READ/s" },
		{ "read_hit_percent", "HIT%" },
		{ "writes_per_second", "WRITE/s" },
		{ "bypasses_per_second", "BYPASS/s" },
		{ "stored_bytes_per_second", "STORE/s" },
		{ "cleaned_bytes_per_second", "CLEAN/s" },
		{ "cached_bytes", "CACHED" },
		{ "dirty_bytes", "DIRTY" },
	};
	struct hs_table *table = hs_table_create();

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		hs_table_heading(table, columns[i][0], columns[i][1]);
	for (size_t i = 0; i < now->count; i++) {
		const struct hs_cache_device *cache = &now->caches[i];
		const struct hs_cache_device *old = hs_cache_list_at(before, cache->device.number);
		struct change change = { &cache->status, &(old ?: cache)->status, seconds };

		row_add(table, cache, &change);
	}
	hs_table_print(table, hs_output_chosen(), stdout);
	hs_table_destroy(table);
}

/* Returns false when the user has had enough. */
static bool pause_for_interval(bool keyboard)
{
	struct pollfd input = { STDIN_FILENO, POLLIN, 0 };
	char key = 0;

	if (poll(&input, keyboard, (int)(interval * 1000)) > 0 && read(STDIN_FILENO, &key, 1) != 1)
		return false;
	return key != 'q' && !hs_stop_requested();
}

static int watch(int argc, char **argv, bool screen, bool keyboard)
{
	struct hs_cache_list before, now;
	int error = hs_cache_list_get(&before, argc, argv);
	double then = hs_now();

	for (uint64_t round = 0; !error && (!rounds || round < rounds); round++) {
		if (!pause_for_interval(keyboard))
			break;
		error = hs_cache_list_get(&now, argc, argv);
		if (error)
			break;
		if (screen)
			printf(CLEAR_SCREEN "hotset, every %g s; q ends it\n\n", interval);
		show(&now, &before, hs_now() - then);
		then = hs_now();
		hs_cache_list_release(&before);
		before = now;
		if (fflush(stdout))
			break;
	}
	hs_cache_list_release(&before);
	return error;
}

static int top_run(int argc, char **argv)
{
	bool screen = isatty(STDOUT_FILENO) && hs_output_chosen() == HS_OUTPUT_TEXT, keyboard;
	struct termios saved, raw;
	int error;

	if (interval < 0.01 || interval > 86400)
		return hs_usage_error("--interval must be from 0.01 to 86400 seconds");
	hs_stop_on_signals();
	keyboard = screen && tcgetpgrp(STDIN_FILENO) == getpgrp() &&
		   !tcgetattr(STDIN_FILENO, &saved);
	if (keyboard) {
		raw = saved;
		raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
		/* These would leave the terminal without its echo. */
		raw.c_cc[VSUSP] = _POSIX_VDISABLE;
		raw.c_cc[VQUIT] = _POSIX_VDISABLE;
		tcsetattr(STDIN_FILENO, TCSANOW, &raw);
	}
	error = watch(argc, argv, screen, keyboard);
	if (keyboard)
		tcsetattr(STDIN_FILENO, TCSANOW, &saved);
	return error;
}

static struct hs_command command = {
	.name = "top",
	.operands = "[NAME...]",
	.max_operands = HS_ANY_NUMBER,
	.summary = "watch the caches at work",
	.description =
		"Shows the rates over each interval: requests, data stored on the cache device,\n"
		"and data written back. Into a pipe it prints one table after another.\n",
	.examples = "  hotsetctl top\n"
		    "  hotsetctl top fast --interval 10 --count 6 --json\n",
	.options = options,
	.run = top_run,
};
HS_COMMAND(command);
