// SPDX-License-Identifier: GPL-2.0
#include "admin/residence.h"
#include "cli/command.h"

static int resident_run(int argc, char **argv)
{
	return hs_residence_run(HS_RESIDENCE_ASK, argc, argv);
}

static struct hs_command command = {
	.name = "resident",
	.operands = HS_RESIDENCE_OPERANDS,
	.min_operands = 1,
	.max_operands = HS_ANY_NUMBER,
	.summary = "show how much of a file or range is cached",
	.description =
		"Holes in a file do not count. In a stack, this is the highest level's part.\n",
	.examples = "  hotsetctl resident /srv/db /srv/mail\n"
		    "  hotsetctl resident fast --length 10G --json\n",
	.options = hs_residence_options,
	.run = resident_run,
};
HS_COMMAND(command);
