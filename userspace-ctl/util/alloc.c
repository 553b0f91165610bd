// SPDX-License-Identifier: GPL-2.0
#include "util/alloc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *hs_must(void *allocated)
{
	if (!allocated) {
		fputs("hotsetctl: out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return allocated;
}

void *hs_calloc(size_t count, size_t size)
{
	return hs_must(calloc(count ? count : 1, size));
}

void *hs_realloc(void *array, size_t count, size_t size)
{
	return hs_must(reallocarray(array, count ? count : 1, size));
}

char *hs_strdup(const char *text)
{
	return hs_must(strdup(text));
}

char *hs_vsprintf(const char *format, va_list arguments)
{
	char *text;

	return hs_must(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *hs_sprintf(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	text = hs_vsprintf(format, arguments);
	va_end(arguments);
	return text;
}
