/* SPDX-License-Identifier: GPL-2.0 */
/* A short memory of what the test did, which is printed when a promise is broken. */
#ifndef CRASH_REPORT_H
#define CRASH_REPORT_H

#include <stdint.h>

struct extent {
	uint32_t volume;
	uint32_t sector;
	uint32_t sectors;
};

void note(const char *format, ...) __attribute__((__format__(__printf__, 1, 2)));
/* @what must last. */
void note_io(const char *what, struct extent extent, uint32_t version);
/* Narrows the requests that violation() prints to those that touch this sector's block. */
void report_focus(uint32_t volume, uint32_t sector);
/* Exits with status 1, which nothing else does. */
void violation(const char *format, ...) __attribute__((__format__(__printf__, 1, 2), __noreturn__));

#endif
