/* SPDX-License-Identifier: GPL-2.0 */
/* Device-mapper by ioctl. A call that fails ends the program. */
#ifndef CRASH_DM_H
#define CRASH_DM_H

#include <stdbool.h>
#include <stdint.h>

#define DM_TEXT_BYTES 2048

struct dm_device {
	char name[24];
	/* "major:minor", for tables. */
	char number[24];
	uint64_t sectors;
	/* For direct I/O, while the device exists. */
	int fd;
	bool exists;
};

/* False if the table is refused. */
bool dm_try_create(struct dm_device *device, const char *target, const char *arguments);
void dm_reload(struct dm_device *device, const char *target, const char *arguments);
void dm_remove(struct dm_device *device);
void dm_status(const struct dm_device *device, char text[DM_TEXT_BYTES]);
/* These two return the answer, which lasts until this thread's next call. */
const char *dm_message(const struct dm_device *device, const char *format, ...)
	__attribute__((__format__(__printf__, 2, 3)));
/* NULL if the target refuses. */
const char *dm_try_message(const struct dm_device *device, const char *message);

/* For text made of key=value words. */
bool text_has(const char *text, const char *key, const char *value);
uint64_t text_number(const char *text, const char *key);
uint64_t dm_status_number(const struct dm_device *device, const char *key);

#endif
