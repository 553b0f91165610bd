// SPDX-License-Identifier: GPL-2.0
#include "device/kmsg.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>
#include <unistd.h>

#include "util/alloc.h"

#define PREFIX ";device-mapper: "
#define RECORD_BYTES 8192
#define MAX_REASONS 4

int hs_kmsg_mark(void)
{
	int mark = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	if (mark >= 0 && lseek(mark, 0, SEEK_END) < 0) {
		close(mark);
		return -1;
	}
	return mark;
}

/* A record is "priority,sequence,time,flags;text\n", then optional properties. */
static const char *record_reason(char *record)
{
	const char *text = strchr(record, ';');

	record[strcspn(record, "\n")] = '\0';
	if (!text || strncmp(text, PREFIX, strlen(PREFIX)) != 0 ||
	    LOG_PRI(strtol(record, NULL, 10)) > LOG_WARNING)
		return NULL;
	text += strlen(PREFIX);
	return strcmp(text, "ioctl: error adding target to table") != 0 ? text : NULL;
}

char *hs_kmsg_reasons(int mark)
{
	char record[RECORD_BYTES], *reasons = NULL;
	int count = 0;

	if (mark < 0)
		return NULL;
	while (count < MAX_REASONS) {
		ssize_t length = read(mark, record, sizeof(record) - 1);
		char *earlier = reasons;
		const char *reason;

		if (length < 0 && errno == EPIPE)
			continue;
		if (length <= 0)
			break;
		record[length] = '\0';
		reason = record_reason(record);
		if (!reason)
			continue;
		reasons = hs_sprintf("%s\n  %s", earlier ?: "", reason);
		free(earlier);
		count++;
	}
	close(mark);
	return reasons;
}
