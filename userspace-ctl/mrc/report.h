/* SPDX-License-Identifier: GPL-2.0 */
/* Presents a miss-ratio curve: drawn with advice, as CSV or JSON, or as SVG. */
#ifndef HS_MRC_REPORT_H
#define HS_MRC_REPORT_H

#include "mrc/curve.h"
#include "util/table.h"

struct hs_curve_report {
	const struct hs_curve *curve;
	const char *source; /* the trace or the cache */
	uint64_t block_size;

	/* The cache sizes, in blocks, that the user has or asks about. */
	const uint32_t *sizes;
	size_t size_count;
};

void hs_curve_report_print(const struct hs_curve_report *report, enum hs_output output, FILE *out);
int hs_curve_report_plot(const struct hs_curve_report *report, const char *path);

#endif
