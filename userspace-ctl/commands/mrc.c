// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "cli/command.h"
#include "mrc/report.h"
#include "sim/sim.h"

#define BATCH 1024
#define NOT_GIVEN UINT64_MAX
#define MIN_SAMPLES 256
#define MAX_SAMPLES (1U << 24)

static struct hs_sim size_flags; /* only its blocks and sizes */
static const char *plot_path;
static uint64_t samples = NOT_GIVEN;
static bool exact, sampled;

static const struct hs_option options[] = {
	{ "size", "LIST", "cache sizes to advise on, such as 64G, or 10% of the distinct blocks",
	  .words = &size_flags.sizes },
	{ "blocks", "LIST", "the same, in blocks", .words = &size_flags.blocks },
	{ "exact", NULL, "follow every block (the default for a trace)", .flag = &exact },
	{ "sampled", NULL, "follow a sample of the blocks, in fixed memory", .flag = &sampled },
	{ "samples", "N", "how many blocks --sampled follows (default 16384)", .count = &samples },
	{ .include = hs_trace_flags },
	{ .include = hs_output_options },
	{ "plot", "FILE.svg", "also draw the curve into a file", .text = &plot_path },
	{},
};

/* Finds mistakes before the long run. Percentages get their real base after it. */
static int flags_check(struct hs_sim_trace *source)
{
	struct hs_sim_trace unmeasured;
	uint32_t *sizes;

	if (hs_trace_options_from_flags(&source->options))
		return HS_MISUSED;
	if (samples == NOT_GIVEN)
		samples = HS_CURVE_DEFAULT_SAMPLES;
	else
		sampled = true;
	if (exact && sampled)
		return hs_usage_error("--exact does not go with --sampled or --samples");
	if (samples < MIN_SAMPLES || samples > MAX_SAMPLES)
		return hs_usage_error("--samples must be from %u to %u", MIN_SAMPLES, MAX_SAMPLES);
	if (plot_path && hs_chart_check_path(plot_path))
		return HS_MISUSED;

	unmeasured = *source;
	unmeasured.references = 1;
	if (hs_sim_sizes(&size_flags, &unmeasured, &sizes) < 0)
		return HS_MISUSED;
	free(sizes);
	return 0;
}

static int follow_trace(struct hs_curve *curve, struct hs_sim_trace *source)
{
	struct hs_trace *reader = hs_sim_open(source);
	struct hs_trace_ref refs[BATCH];
	int count;

	if (!reader)
		return HS_FAILED;
	while ((count = hs_trace_next_refs(reader, refs, BATCH)) > 0)
		for (int i = 0; i < count; i++)
			hs_curve_access(curve, refs[i].key);
	hs_trace_close(reader);
	return count;
}

static int present(const struct hs_curve *curve, struct hs_sim_trace *source)
{
	struct hs_curve_report report = { curve, source->name, source->options.block_size, NULL,
					  0 };
	uint32_t *sizes;
	int result;

	source->references = llround(hs_curve_references(curve));
	source->distinct_blocks = hs_curve_distinct_blocks(curve);
	result = hs_sim_sizes(&size_flags, source, &sizes);
	if (result < 0)
		return result;
	report.sizes = sizes;
	report.size_count = result;
	/* The plot comes first, because `| head` may end us while we print. */
	result = plot_path ? hs_curve_report_plot(&report, plot_path) : 0;
	hs_curve_report_print(&report, hs_output_chosen(), stdout);
	free(sizes);
	return result;
}

static int mrc_run(int argc, char **argv)
{
	struct hs_sim_trace source = { .name = argv[0] };
	struct hs_curve *curve;
	int result = flags_check(&source);

	if (result)
		return result;
	curve = hs_curve_create(sampled ? samples : HS_CURVE_EXACT);
	result = follow_trace(curve, &source) ?: present(curve, &source);
	hs_curve_destroy(curve);
	return result;
}

static struct hs_command command = {
	.name = "mrc",
	.operands = "NAME|TRACE",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "show what a smaller or larger cache would miss",
	.description =
		"Draws LRU's miss ratio against cache size. On loops and scans the default policy\n"
		"misses less than LRU; 'hotsetctl sim' gives its figures.\n",
	.examples = "  hotsetctl mrc --size 64G web.csv.gz\n"
		    "  hotsetctl mrc --sampled --plot web.svg web.csv.gz\n",
	.options = options,
	.run = mrc_run,
};
HS_COMMAND(command);
