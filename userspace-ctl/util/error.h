/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Errors are printed where their cause is known, once. Callers only pass the
 * negative result up, and main() turns it into the exit status.
 */
#ifndef HS_UTIL_ERROR_H
#define HS_UTIL_ERROR_H

#include "util/macros.h"

enum {
	HS_FAILED = -1, /* exit status 1, like any negative errno */
	HS_MISUSED = -4096, /* exit status 2: the command line is wrong */
};

/* Prints "hotsetctl: <message>" on standard error. %m gives errno's text. */
void hs_warn(const char *format, ...) HS_PRINTF(1);

/* The same, as an expression to return. */
#define hs_error(...) (hs_warn(__VA_ARGS__), HS_FAILED)
#define hs_usage_error(...) (hs_warn(__VA_ARGS__), HS_MISUSED)

#endif
