/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation that exits with a message when memory runs out. All results go to free(). */
#ifndef HS_UTIL_ALLOC_H
#define HS_UTIL_ALLOC_H

#include <stdarg.h>
#include <stddef.h>

#include "util/macros.h"

void *hs_must(void *allocated) __attribute__((returns_nonnull));
void *hs_calloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *hs_realloc(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
char *hs_strdup(const char *text) __attribute__((returns_nonnull));
char *hs_sprintf(const char *format, ...) HS_PRINTF(1) __attribute__((returns_nonnull));
char *hs_vsprintf(const char *format, va_list arguments)
	__attribute__((format(printf, 1, 0), returns_nonnull));

#endif
