// SPDX-License-Identifier: GPL-2.0
#include "util/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/alloc.h"
#include "util/progress.h"
#include "util/text.h"

void hs_warn(const char *format, ...)
{
	int saved_errno = errno;
	char *message, *printable;
	va_list arguments;

	va_start(arguments, format);
	message = hs_vsprintf(format, arguments);
	va_end(arguments);

	printable = hs_text_printable(message, "\n");
	hs_progress_erase();
	fprintf(stderr, "hotsetctl: %s\n", printable);
	free(printable);
	free(message);
	errno = saved_errno;
}
