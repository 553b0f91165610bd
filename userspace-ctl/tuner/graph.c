// SPDX-License-Identifier: GPL-2.0
#include "tuner/graph.h"

#include <sys/param.h>

#include "policies/arith.h"
#include "util/alloc.h"

#define WAYS 8
#define INDEX_BITS 24
#define GENERATIONS 255

static size_t graph_bytes(const struct hs_graph *graph)
{
	return (size_t)graph->sets * WAYS * sizeof(struct hs_node);
}

void hs_graph_init(struct hs_graph *graph, uint64_t bytes, uint32_t max_blocks)
{
	*graph = (struct hs_graph){
		.sets = MIN(bytes / sizeof(struct hs_node), 1 << INDEX_BITS) / WAYS,
		.max_blocks = MIN(max_blocks, UINT16_MAX),
	};
	graph->nodes = hs_calloc(1, graph_bytes(graph));
}

void hs_graph_release(struct hs_graph *graph)
{
	free(graph->nodes);
}

hs_node_ref_t hs_graph_ref(const struct hs_graph *graph, const struct hs_node *node)
{
	return (uint32_t)node->generation << INDEX_BITS | (node - graph->nodes);
}

struct hs_node *hs_graph_node(const struct hs_graph *graph, hs_node_ref_t ref)
{
	struct hs_node *node = &graph->nodes[ref & ((1 << INDEX_BITS) - 1)];

	/* Generations start at 1, so a ref of 0 names nothing. */
	return node->blocks && node->generation == ref >> INDEX_BITS ? node : NULL;
}

static unsigned int node_worth(const struct hs_node *node)
{
	unsigned int worth = 0;

	for (unsigned int i = 0; i < HS_GRAPH_DEGREE; i++)
		worth = MAX(worth, node->weights[i]);
	return node->blocks ? worth + 1 : 0;
}

static struct hs_node *node_get(struct hs_graph *graph, uint64_t key)
{
	struct hs_node *set = &graph->nodes[(size_t)hs_scale(hs_mix(key), graph->sets) * WAYS];
	struct hs_node *victim = &set[graph->visits % WAYS];

	for (struct hs_node *node = set; node < set + WAYS; node++)
		if (node->blocks && node->key == key)
			return node;
	for (struct hs_node *node = set; node < set + WAYS; node++)
		if (node_worth(node) < node_worth(victim))
			victim = node;
	/* Even a set of proven nodes gives one up, so that old patterns make way. */
	*victim = (struct hs_node){ .key = key,
				    .generation = victim->generation % GENERATIONS + 1 };
	return victim;
}

static bool refs_hold(const hs_node_ref_t *refs, hs_node_ref_t ref)
{
	for (unsigned int i = 0; i < HS_GRAPH_DEGREE; i++)
		if (refs[i] == ref)
			return true;
	return false;
}

/* @followers are the runs that came after @node, in order. */
static void node_learn(struct hs_node *node, const hs_node_ref_t *followers)
{
	unsigned int spare = 0;

	for (unsigned int i = 0; i < HS_GRAPH_DEGREE; i++) {
		if (!node->weights[i])
			continue;
		if (refs_hold(followers, node->edges[i]))
			node->weights[i] += node->weights[i] < HS_GRAPH_MAX_WEIGHT;
		else if (!--node->weights[i])
			node->edges[i] = 0;
	}
	for (unsigned int i = 0; i < HS_GRAPH_DEGREE; i++) {
		if (refs_hold(node->edges, followers[i]))
			continue;
		while (spare < HS_GRAPH_DEGREE && node->weights[spare])
			spare++;
		if (spare == HS_GRAPH_DEGREE)
			return;
		node->edges[spare] = followers[i];
		node->weights[spare] = 1;
	}
}

/* A run is read in one go, so its first read stands for it. */
static bool run_extend(struct hs_graph *graph, struct hs_extent read)
{
	struct hs_node *run = hs_graph_node(graph, graph->recent[HS_GRAPH_DEGREE]);
	uint64_t end = read.key + read.blocks;

	if (!run || read.key > graph->run_end || read.key + 1 < graph->run_end ||
	    end - run->key > graph->max_blocks)
		return false;
	run->blocks = end - run->key;
	graph->run_end = end;
	return true;
}

struct hs_node *hs_graph_visit(struct hs_graph *graph, struct hs_extent read)
{
	struct hs_node *node, *oldest;

	if (run_extend(graph, read))
		return NULL;
	node = node_get(graph, read.key);
	node->blocks = MIN(read.blocks, graph->max_blocks);
	graph->run_end = read.key + read.blocks;
	graph->visits++;

	memmove(graph->recent, graph->recent + 1, HS_GRAPH_DEGREE * sizeof(hs_node_ref_t));
	graph->recent[HS_GRAPH_DEGREE] = hs_graph_ref(graph, node);
	oldest = hs_graph_node(graph, graph->recent[0]);
	if (oldest)
		node_learn(oldest, graph->recent + 1);
	return node;
}
