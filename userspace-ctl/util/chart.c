// SPDX-License-Identifier: GPL-2.0
#include "util/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "util/alloc.h"
#include "util/error.h"
#include "util/text.h"
#include "util/units.h"

/* The plot area, in pixels. The legend is to its right. */
#define LEFT 64
#define RIGHT 664
#define TOP 44
#define BOTTOM 404
#define LEGEND_STEP 20
#define MAX_TICKS 8
#define MAX_MARKED_POINTS 24

struct point {
	uint64_t bytes;
	double percent;
};

struct line {
	char *name;
	struct point *points; /* by rising size */
	size_t count;
};

struct hs_chart {
	char *title;
	char *y_label;
	struct line *lines;
	size_t line_count;
	size_t longest_name;
	double highest_percent;
	int low; /* the x axis runs from 2^low to 2^high bytes */
	int high;
};

struct hs_chart *hs_chart_create(const char *title, const char *y_label)
{
	struct hs_chart *chart = hs_calloc(1, sizeof(*chart));

	chart->title = hs_strdup(title);
	chart->y_label = hs_strdup(y_label);
	chart->low = 62;
	return chart;
}

void hs_chart_destroy(struct hs_chart *chart)
{
	for (size_t i = 0; i < chart->line_count; i++) {
		free(chart->lines[i].name);
		free(chart->lines[i].points);
	}
	free(chart->lines);
	free(chart->y_label);
	free(chart->title);
	free(chart);
}

static struct line *line_get(struct hs_chart *chart, const char *name)
{
	for (size_t i = 0; i < chart->line_count; i++)
		if (!strcmp(chart->lines[i].name, name))
			return &chart->lines[i];

	chart->longest_name = MAX(chart->longest_name, hs_text_width(name));
	chart->lines = hs_realloc(chart->lines, chart->line_count + 1, sizeof(struct line));
	chart->lines[chart->line_count] = (struct line){ .name = hs_strdup(name) };
	return &chart->lines[chart->line_count++];
}

void hs_chart_add(struct hs_chart *chart, const char *name, uint64_t bytes, double percent)
{
	struct line *line = line_get(chart, name);
	size_t at = line->count++;

	line->points = hs_realloc(line->points, line->count, sizeof(struct point));
	for (; at && line->points[at - 1].bytes > bytes; at--)
		line->points[at] = line->points[at - 1];
	line->points[at] = (struct point){ bytes, percent };

	chart->low = MIN(chart->low, (int)floor(log2((double)bytes)));
	chart->high = MAX(chart->high, (int)ceil(log2((double)bytes)));
	chart->high = MIN(chart->high, 63);
	chart->highest_percent = MAX(chart->highest_percent, percent);
}

static int doublings(const struct hs_chart *chart)
{
	return MAX(chart->high - chart->low, 1);
}

/* Where the y axis ends: low ratios would otherwise lie on top of each other. */
static int top_percent(const struct hs_chart *chart)
{
	static const int tops[] = { 10, 20, 50 };

	for (size_t i = 0; i < ARRAY_SIZE(tops); i++)
		if (chart->highest_percent < tops[i])
			return tops[i];
	return 100;
}

static double x_of(const struct hs_chart *chart, uint64_t bytes)
{
	return LEFT + (RIGHT - LEFT) * (log2((double)bytes) - chart->low) / doublings(chart);
}

static double y_of(const struct hs_chart *chart, double percent)
{
	return BOTTOM - (BOTTOM - TOP) * percent / top_percent(chart);
}

static void put_label(FILE *out, double x, double y, const char *attributes, const char *text)
{
	fprintf(out, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
	hs_text_put_xml(out, text);
	fputs("</text>\n", out);
}

static void put_axes(const struct hs_chart *chart, FILE *out)
{
	for (int percent = 0; percent <= top_percent(chart); percent += top_percent(chart) / 10) {
		char text[16];

		snprintf(text, sizeof(text), "%d%%", percent);
		fprintf(out, "<path d='M%d %.1fH%d' stroke='#ddd'/>\n", LEFT, y_of(chart, percent),
			RIGHT);
		put_label(out, LEFT - 6, y_of(chart, percent) + 4, "text-anchor='end'", text);
	}
	for (int power = chart->low; power <= chart->high;
	     power += howmany(doublings(chart), MAX_TICKS)) {
		double x = x_of(chart, 1ULL << power);

		fprintf(out, "<path d='M%.1f %dV%d' stroke='#ddd'/>\n", x, TOP, BOTTOM);
		put_label(out, x, BOTTOM + 18, "text-anchor='middle'",
			  hs_size_text(1ULL << power).text);
	}
	put_label(out, LEFT, TOP - 18, "font-size='16'", chart->title);
	put_label(out, (LEFT + RIGHT) / 2.0, BOTTOM + 40, "text-anchor='middle'", "cache size");
	put_label(out, -(TOP + BOTTOM) / 2.0, 16, "text-anchor='middle' transform='rotate(-90)'",
		  chart->y_label);
}

static void put_line(const struct hs_chart *chart, size_t index, FILE *out)
{
	/* Okabe and Ito's colours, which colour-blind readers can tell apart. */
	static const char *const colours[] = { "#0072b2", "#d55e00", "#009e73", "#cc79a7",
					       "#e69f00", "#56b4e9", "#000000" };
	static const char *const dashes[] = { "none", "7 3", "2 3" };
	const char *colour = colours[index % ARRAY_SIZE(colours)];
	const struct line *line = &chart->lines[index];
	int legend_y = TOP + LEGEND_STEP * (int)index;

	fprintf(out, "<g fill='none' stroke='%s' stroke-width='2' stroke-dasharray='%s'>\n", colour,
		dashes[index / ARRAY_SIZE(colours) % ARRAY_SIZE(dashes)]);
	fprintf(out, "<path d='M%d %dh24'/>\n<polyline points='", RIGHT + 20, legend_y);
	for (size_t i = 0; i < line->count; i++)
		fprintf(out, "%.1f,%.1f ", x_of(chart, line->points[i].bytes),
			y_of(chart, line->points[i].percent));
	fputs("'/>\n</g>\n", out);
	for (size_t i = 0; i < line->count && line->count <= MAX_MARKED_POINTS; i++)
		fprintf(out, "<circle cx='%.1f' cy='%.1f' r='3' fill='%s'/>\n",
			x_of(chart, line->points[i].bytes), y_of(chart, line->points[i].percent),
			colour);
	put_label(out, RIGHT + 50, legend_y + 4, "text-anchor='start'", line->name);
}

int hs_chart_check_path(const char *path)
{
	struct stat status;

	if (stat(path, &status) || !S_ISREG(status.st_mode) || !status.st_size ||
	    !strcasecmp(strrchr(path, '.') ?: "", ".svg"))
		return 0;
	return hs_usage_error("--plot would overwrite %s, which is not named *.svg", path);
}

int hs_chart_save(const struct hs_chart *chart, const char *path)
{
	size_t width = MAX(RIGHT + 70 + 7 * chart->longest_name,
			   LEFT + 10 * hs_text_width(chart->title));
	size_t height = MAX(BOTTOM + 56, TOP + LEGEND_STEP * chart->line_count);
	FILE *out = fopen(path, "we");
	int failed;

	if (!out)
		return hs_error("cannot write %s: %m", path);
	fprintf(out, "<svg xmlns='http://www.w3.org/2000/svg' width='%zu' height='%zu'", width,
		height);
	fputs(" font-family='sans-serif' font-size='12'>\n", out);
	fputs("<rect width='100%' height='100%' fill='white'/>\n", out);
	put_axes(chart, out);
	for (size_t i = 0; i < chart->line_count; i++)
		put_line(chart, i, out);
	fputs("</svg>\n", out);

	failed = ferror(out);
	if (fclose(out) || failed)
		return hs_error("cannot write %s: %m", path);
	return 0;
}
