// SPDX-License-Identifier: GPL-2.0
/* Prints block numbers for "blkio replay". The same arguments give the same numbers. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] = "usage: blocks PATTERN BLOCKS COUNT [FIRST]\n"
			    "  uniform  at random\n"
			    "  zipf     at random, the n-th block with weight 1/n\n"
			    "  loop     each once a pass, in one scattered order";

static unsigned short state[3] = { 1, 2, 3 };

static void print_uniform(long blocks, long count, long first)
{
	while (count--)
		printf("%ld\n", first + nrand48(state) % blocks);
}

static void print_zipf(long blocks, long count, long first)
{
	long *sums = calloc(blocks, sizeof(*sums)), total = 0;

	if (!sums)
		err(2, "calloc");
	for (long i = 0; i < blocks; i++) {
		total += (1 << 26) / (i + 1);
		sums[i] = total;
	}
	while (count--) {
		long draw = (long)(erand48(state) * (double)total), low = 0, high = blocks - 1;

		while (low < high) {
			long middle = (low + high) / 2;

			if (sums[middle] > draw)
				high = middle;
			else
				low = middle + 1;
		}
		printf("%ld\n", first + low);
	}
	free(sums);
}

static void print_loop(long blocks, long count, long first)
{
	/* A prime, so the order is a permutation. */
	for (long i = 0; i < count; i++)
		printf("%ld\n", first + i % blocks * 2654435761L % blocks);
}

int main(int argc, char **argv)
{
	long blocks = argc > 3 ? strtol(argv[2], NULL, 10) : 0;
	long count = argc > 3 ? strtol(argv[3], NULL, 10) : 0;
	long first = argc > 4 ? strtol(argv[4], NULL, 10) : 0;

	if (blocks <= 0 || count <= 0)
		errx(2, "%s", usage);
	if (!strcmp(argv[1], "uniform"))
		print_uniform(blocks, count, first);
	else if (!strcmp(argv[1], "zipf"))
		print_zipf(blocks, count, first);
	else if (!strcmp(argv[1], "loop"))
		print_loop(blocks, count, first);
	else
		errx(2, "%s", usage);
	return 0;
}
