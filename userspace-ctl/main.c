// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "util/progress.h"

#define EXIT_USAGE 2

static void print_overview(FILE *out)
{
	fputs("hotsetctl: cache a slow disk on a fast one\n\n"
	      "Usage: hotsetctl COMMAND [FLAG...] [OPERAND...]\n"
	      "       hotsetctl --help | --version\n\n"
	      "Commands:\n",
	      out);
	hs_command_list(out);
	fputs("\n'hotsetctl COMMAND --help' gives a command's flags and examples.\n"
	      "Exit status: 0 on success, 1 on failure, 2 for a wrong command line.\n",
	      out);
}

static int dispatch(int argc, char **argv)
{
	if (!argc) {
		print_overview(stderr);
		return HS_MISUSED;
	}
	if (!strcmp(argv[0], "--version") || !strcmp(argv[0], "-V") ||
	    !strcmp(argv[0], "version")) {
		puts("hotsetctl " HS_VERSION);
		return 0;
	}
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help")) {
		if (argc > 1)
			return hs_command_help(argv[1]);
		print_overview(stdout);
		return 0;
	}
	return hs_command_run(argc, argv);
}

int main(int argc, char **argv)
{
	int result = dispatch(argc - 1, argv + 1);

	hs_progress_erase();
	if ((fflush(stdout) || ferror(stdout)) && !result)
		result = hs_error("cannot write to standard output: %m");
	if (result == HS_MISUSED)
		return EXIT_USAGE;
	return result < 0 ? EXIT_FAILURE : result;
}
