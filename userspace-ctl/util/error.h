/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Errors are printed where their cause is known, once. Callers only pass the
 * negative result up, and main() turns it into the exit status.
 */
#ifndef HS_UTIL_ERROR_H
#define HS_UTIL_ERROR_H

#include <stdarg.h>
#include <stddef.h>

#define HS_PRINTF(position) __attribute__((format(printf, position, (position) + 1)))

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

enum {
	HS_FAILED = -1, /* exit status 1, like any negative errno */
	HS_MISUSED = -4096, /* exit status 2: the command line is wrong */
};

/* Prints "hotsetctl: <message>" on standard error. %m gives errno's text. */
void hs_warn(const char *format, ...) HS_PRINTF(1);

/* The same, as an expression to return. */
#define hs_error(...) (hs_warn(__VA_ARGS__), HS_FAILED)
#define hs_usage_error(...) (hs_warn(__VA_ARGS__), HS_MISUSED)

/* These exit with a message when memory runs out. All results go to free(). */
void *hs_must(void *allocated) __attribute__((returns_nonnull));
void *hs_calloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *hs_realloc(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
char *hs_strdup(const char *text) __attribute__((returns_nonnull));
char *hs_sprintf(const char *format, ...) HS_PRINTF(1) __attribute__((returns_nonnull));
char *hs_vsprintf(const char *format, va_list arguments)
	__attribute__((format(printf, 1, 0), returns_nonnull));

#endif
