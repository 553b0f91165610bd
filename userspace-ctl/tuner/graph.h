/* SPDX-License-Identifier: GPL-2.0 */
/*
 * PATH's proximity graph (section 4.3), over runs of missed blocks. An edge
 * leads to a run that tends to follow within a few others; its weight rises
 * each time that happens, and falls each time it does not.
 *
 * Nodes live in a fixed table, where a new one replaces the least useful.
 */
#ifndef HS_TUNER_GRAPH_H
#define HS_TUNER_GRAPH_H

#include "tuner/tuner.h"

/* Edges of a node, and how many later runs count as close to it. */
#define HS_GRAPH_DEGREE 4
#define HS_GRAPH_MAX_WEIGHT 3

/* Names a node, and nearly always stops doing so when the node is replaced. */
typedef uint32_t hs_node_ref_t;

struct hs_node {
	uint64_t key;
	hs_node_ref_t edges[HS_GRAPH_DEGREE];
	uint8_t weights[HS_GRAPH_DEGREE]; /* 0 for no edge */
	uint16_t blocks; /* 0 for no node */
	uint8_t generation;
	uint8_t mark; /* the caller's; 0 in a new node */
};

struct hs_graph {
	struct hs_node *nodes;
	uint32_t sets;
	uint32_t max_blocks; /* of a run */
	uint32_t visits;
	hs_node_ref_t recent[HS_GRAPH_DEGREE + 1]; /* oldest first */
	uint64_t run_end;
};

void hs_graph_init(struct hs_graph *graph, uint64_t bytes, uint32_t max_blocks);
void hs_graph_release(struct hs_graph *graph);

/* Learns from a read. Returns its node, or NULL if it only continues the last run. */
struct hs_node *hs_graph_visit(struct hs_graph *graph, struct hs_extent read);

hs_node_ref_t hs_graph_ref(const struct hs_graph *graph, const struct hs_node *node);
/* NULL if the node has been replaced. */
struct hs_node *hs_graph_node(const struct hs_graph *graph, hs_node_ref_t ref);

#endif
