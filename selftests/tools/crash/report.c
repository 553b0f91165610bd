// SPDX-License-Identifier: GPL-2.0
#include "report.h"

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#define NOTES 8192
#define NOTES_PRINTED 100
#define BLOCK_SECTORS 8

static struct note {
	/* NULL for plain text. */
	const char *what;
	struct extent extent;
	uint32_t version;
	char text[200];
} notes[NOTES];

static uint64_t nr_notes;
static struct extent focus;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void note(const char *format, ...)
{
	struct note *entry;
	va_list arguments;

	pthread_mutex_lock(&lock);
	entry = &notes[nr_notes++ % NOTES];
	entry->what = NULL;
	va_start(arguments, format);
	vsnprintf(entry->text, sizeof(entry->text), format, arguments);
	va_end(arguments);
	pthread_mutex_unlock(&lock);
}

void note_io(const char *what, struct extent extent, uint32_t version)
{
	struct note *entry;

	pthread_mutex_lock(&lock);
	entry = &notes[nr_notes++ % NOTES];
	entry->what = what;
	entry->extent = extent;
	entry->version = version;
	pthread_mutex_unlock(&lock);
}

void report_focus(uint32_t volume, uint32_t sector)
{
	pthread_mutex_lock(&lock);
	if (!focus.sectors)
		focus = (struct extent){ volume, sector - sector % BLOCK_SECTORS, BLOCK_SECTORS };
	pthread_mutex_unlock(&lock);
}

static bool note_matters(const struct note *entry)
{
	const struct extent *extent = &entry->extent;

	return !entry->what ||
	       (extent->volume == focus.volume && extent->sector < focus.sector + focus.sectors &&
		focus.sector < extent->sector + extent->sectors);
}

static void print_notes(void)
{
	uint64_t first = nr_notes;

	for (int found = 0; first && nr_notes - first < NOTES && found < NOTES_PRINTED;)
		found += note_matters(&notes[--first % NOTES]);

	for (; first < nr_notes; first++) {
		const struct note *entry = &notes[first % NOTES];

		if (!entry->what)
			printf("  %s\n", entry->text);
		else if (note_matters(entry))
			printf("    %s %u+%u, version %u\n", entry->what, entry->extent.sector,
			       entry->extent.sectors, entry->version);
	}
}

void violation(const char *format, ...)
{
	int error = errno;
	va_list arguments;

	pthread_mutex_lock(&lock);
	print_notes();
	printf("VIOLATION: ");
	errno = error;
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
	fflush(stdout);
	_exit(1);
}
