/* SPDX-License-Identifier: GPL-2.0 */
/* A line chart of a percentage against cache size, as an SVG file. */
#ifndef HS_UTIL_CHART_H
#define HS_UTIL_CHART_H

#include <stdint.h>

struct hs_chart;

struct hs_chart *hs_chart_create(const char *title, const char *y_label);
void hs_chart_destroy(struct hs_chart *chart);

/* Adds a point to the line called @name, in any order. @bytes is above zero. */
void hs_chart_add(struct hs_chart *chart, const char *name, uint64_t bytes, double percent);

/* Refuses to replace a file not named *.svg: "--plot *.csv" would destroy a trace. */
int hs_chart_check_path(const char *path);
int hs_chart_save(const struct hs_chart *chart, const char *path);

#endif
