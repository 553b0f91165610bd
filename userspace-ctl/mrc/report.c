// SPDX-License-Identifier: GPL-2.0
#include "mrc/report.h"

#include <json.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/alloc.h"
#include "util/chart.h"
#include "util/text.h"
#include "util/units.h"

/* Sizes for each doubling: few enough for a screen, or enough for a smooth line. */
#define DRAWN_STEPS 2
#define LISTED_STEPS 8
#define DRAWN_DOUBLINGS 10
#define BAR_WIDTH 50

/* With fewer samples than this in it, a cache's miss ratio is mostly noise. */
#define MIN_SAMPLES 32

struct sizes {
	uint64_t *blocks; /* rising, and all different */
	size_t count;
};

static double miss_percent(const struct hs_curve_report *report, uint64_t blocks)
{
	return 100 * hs_curve_miss_ratio(report->curve, blocks);
}

static struct hs_short_text size_text(const struct hs_curve_report *report, uint64_t blocks)
{
	return hs_size_text(blocks * report->block_size);
}

static uint64_t footprint(const struct hs_curve_report *report)
{
	return MAX(hs_curve_distinct_blocks(report->curve), 1);
}

static bool is_exact(const struct hs_curve_report *report)
{
	return hs_curve_sampling_rate(report->curve) >= 1;
}

static uint64_t smallest_size(const struct hs_curve_report *report)
{
	return is_exact(report) ? 1 :
				  (uint64_t)(MIN_SAMPLES / hs_curve_sampling_rate(report->curve));
}

static void sizes_add(struct sizes *sizes, uint64_t blocks)
{
	size_t at = sizes->count;

	for (size_t i = 0; i < sizes->count; i++)
		if (sizes->blocks[i] == blocks)
			return;
	sizes->blocks = hs_realloc(sizes->blocks, ++sizes->count, sizeof(blocks));
	for (; at && sizes->blocks[at - 1] > blocks; at--)
		sizes->blocks[at] = sizes->blocks[at - 1];
	sizes->blocks[at] = blocks;
}

/* Round sizes from @smallest to the footprint, @steps to a doubling, and the user's own. */
static struct sizes sizes_choose(const struct hs_curve_report *report, uint64_t smallest, int steps)
{
	struct sizes sizes = { 0 };

	for (uint64_t power = 1; power < footprint(report); power *= 2) {
		for (int step = 0; step < steps; step++) {
			uint64_t blocks = power + power * step / steps;

			if (blocks >= smallest && blocks < footprint(report))
				sizes_add(&sizes, blocks);
		}
	}
	sizes_add(&sizes, footprint(report));
	for (size_t i = 0; i < report->size_count; i++)
		sizes_add(&sizes, report->sizes[i]);
	return sizes;
}

/* The smallest cache that misses at most @percent. */
static uint64_t size_for(const struct hs_curve_report *report, double percent)
{
	uint64_t low = 1, high = footprint(report);

	while (low < high) {
		uint64_t middle = low + (high - low) / 2;

		if (miss_percent(report, middle) <= percent)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static void advise(struct json_object *advice, char *sentence)
{
	json_object_array_add(advice, hs_json_text(sentence));
	free(sentence);
}

static void advise_on_size(const struct hs_curve_report *report, uint64_t blocks,
			   struct json_object *advice)
{
	double now = miss_percent(report, blocks), twice = miss_percent(report, 2 * blocks);

	advise(advice,
	       hs_sprintf(
		       "At %s, %.1f%% miss. Half the cache: %.1f%%. Twice: %.1f%%, or %.0f%% fewer misses.",
		       size_text(report, blocks).text, now, miss_percent(report, blocks / 2), twice,
		       now > 0 ? 100 * (now - twice) / now : 0));
	if (blocks < smallest_size(report))
		advise(advice, hs_sprintf("That is rough: the sample is thin below %s.",
					  size_text(report, smallest_size(report)).text));
}

static struct json_object *advice_create(const struct hs_curve_report *report)
{
	struct json_object *advice = hs_must(json_object_new_array());
	double least = miss_percent(report, 2 * footprint(report)), possible = 100 - least;

	for (size_t i = 0; i < report->size_count; i++)
		advise_on_size(report, report->sizes[i], advice);
	advise(advice, hs_sprintf("%.1f%% are first references, which miss at any size.", least));
	if (possible >= 1)
		advise(advice,
		       hs_sprintf(
			       "%s gives half of the possible hits, %s gives 90%% and %s gives 99%%.",
			       size_text(report, size_for(report, 100 - 0.5 * possible)).text,
			       size_text(report, size_for(report, 100 - 0.9 * possible)).text,
			       size_text(report, size_for(report, 100 - 0.99 * possible)).text));
	return advice;
}

static void print_drawing(const struct hs_curve_report *report, FILE *out)
{
	uint64_t smallest = MAX(smallest_size(report), footprint(report) >> DRAWN_DOUBLINGS);
	struct sizes sizes = sizes_choose(report, smallest, DRAWN_STEPS);
	struct json_object *advice = advice_create(report);
	char *source = hs_text_printable(report->source, "");

	fprintf(out, "%s: %s references to %s, under LRU", source,
		hs_count_text(llround(hs_curve_references(report->curve))).text,
		size_text(report, footprint(report)).text);
	if (!is_exact(report))
		fprintf(out, ", from %.2g%% of the blocks",
			100 * hs_curve_sampling_rate(report->curve));
	fprintf(out, "\n\n%10s  %6s\n", "SIZE", "MISS %");
	for (size_t i = 0; i < sizes.count; i++) {
		double percent = miss_percent(report, sizes.blocks[i]);

		if (i + 1 < sizes.count && !strcmp(size_text(report, sizes.blocks[i]).text,
						   size_text(report, sizes.blocks[i + 1]).text))
			continue;
		fprintf(out, "%10s  %6.1f  |", size_text(report, sizes.blocks[i]).text, percent);
		for (long bar = lround(percent * BAR_WIDTH / 100); bar > 0; bar--)
			fputc('#', out);
		fputc('\n', out);
	}
	fputc('\n', out);
	for (size_t i = 0; i < json_object_array_length(advice); i++)
		fprintf(out, "%s\n", json_object_get_string(json_object_array_get_idx(advice, i)));

	free(source);
	json_object_put(advice);
	free(sizes.blocks);
}

static struct hs_table *points_create(const struct hs_curve_report *report)
{
	struct sizes sizes = sizes_choose(report, smallest_size(report), LISTED_STEPS);
	struct hs_table *table = hs_table_create();

	for (size_t i = 0; i < sizes.count; i++) {
		double percent = miss_percent(report, sizes.blocks[i]);

		hs_table_row(table);
		hs_table_count(table, "blocks", sizes.blocks[i]);
		hs_table_size(table, "cache_bytes", sizes.blocks[i] * report->block_size);
		hs_table_real(table, "miss_percent", percent, 2);
		hs_table_real(table, "hit_percent", 100 - percent, 2);
	}
	free(sizes.blocks);
	return table;
}

static struct json_object *document_create(const struct hs_curve_report *report,
					   const struct hs_table *points)
{
	struct json_object *document = hs_must(json_object_new_object());
	const struct hs_curve *curve = report->curve;

	json_object_object_add(document, "source", hs_json_text(report->source));
	json_object_object_add(document, "block_size", json_object_new_uint64(report->block_size));
	json_object_object_add(document, "references", hs_json_real(hs_curve_references(curve), 0));
	json_object_object_add(document, "distinct_blocks",
			       json_object_new_uint64(footprint(report)));
	json_object_object_add(document, "sampling_rate",
			       hs_json_real(hs_curve_sampling_rate(curve), 9));
	json_object_object_add(document, "advice", advice_create(report));
	json_object_object_add(document, "curve", hs_table_json(points));
	return document;
}

void hs_curve_report_print(const struct hs_curve_report *report, enum hs_output output, FILE *out)
{
	struct hs_table *points;

	if (output == HS_OUTPUT_TEXT) {
		print_drawing(report, out);
		return;
	}
	points = points_create(report);
	if (output == HS_OUTPUT_JSON)
		hs_json_print(document_create(report, points), out);
	else
		hs_table_print(points, output, out);
	hs_table_destroy(points);
}

int hs_curve_report_plot(const struct hs_curve_report *report, const char *path)
{
	struct sizes sizes = sizes_choose(report, smallest_size(report), LISTED_STEPS);
	struct hs_chart *chart = hs_chart_create(report->source, "miss ratio");
	int result;

	for (size_t i = 0; i < sizes.count; i++)
		hs_chart_add(chart, is_exact(report) ? "lru" : "lru, sampled",
			     sizes.blocks[i] * report->block_size,
			     miss_percent(report, sizes.blocks[i]));
	result = hs_chart_save(chart, path);
	hs_chart_destroy(chart);
	free(sizes.blocks);
	return result;
}
