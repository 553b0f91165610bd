// SPDX-License-Identifier: GPL-2.0
#define _GNU_SOURCE
#include "dm.h"

#include <err.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "report.h"

static __thread struct {
	struct dm_ioctl header;
	union {
		struct dm_target_spec spec;
		struct dm_target_msg message;
		char text[DM_TEXT_BYTES];
	};
} request;

static void request_start(const struct dm_device *device, uint32_t flags)
{
	request.header = (struct dm_ioctl){
		.version = { DM_VERSION_MAJOR },
		.data_size = sizeof(request),
		.data_start = sizeof(request.header),
		.flags = flags,
	};
	memcpy(request.header.name, device->name, sizeof(device->name));
}

/* The first call comes before there are threads. */
static bool request_send(unsigned long command)
{
	static int control = -1;

	if (control < 0)
		control = open("/dev/mapper/control", O_RDWR);
	if (control < 0)
		err(2, "/dev/mapper/control");
	return !ioctl(control, command, &request) && !(request.header.flags & DM_BUFFER_FULL_FLAG);
}

static bool table_load(const struct dm_device *device, const char *target, const char *arguments)
{
	request_start(device, 0);
	request.header.target_count = 1;
	request.spec = (struct dm_target_spec){ .length = device->sectors };
	snprintf(request.spec.target_type, sizeof(request.spec.target_type), "%s", target);
	snprintf(request.text + sizeof(request.spec), sizeof(request.text) - sizeof(request.spec),
		 "%s", arguments);
	if (!request_send(DM_TABLE_LOAD))
		return false;
	request_start(device, 0);
	return request_send(DM_DEV_SUSPEND);
}

void dm_reload(struct dm_device *device, const char *target, const char *arguments)
{
	if (!table_load(device, target, arguments))
		violation("%s does not reload: %m (table '%s')", device->name, arguments);
}

static void device_remove(const struct dm_device *device)
{
	/* The kernel may drop its last reference to the file a moment later. */
	for (int tries = 0; tries < 1000; tries++) {
		request_start(device, 0);
		if (request_send(DM_DEV_REMOVE))
			return;
		usleep(10000);
	}
	err(2, "removing %s", device->name);
}

bool dm_try_create(struct dm_device *device, const char *target, const char *arguments)
{
	char path[64];
	dev_t number;

	request_start(device, 0);
	if (!request_send(DM_DEV_CREATE))
		err(2, "creating %s", device->name);
	number = request.header.dev;
	snprintf(device->number, sizeof(device->number), "%u:%u", major(number), minor(number));
	if (!table_load(device, target, arguments)) {
		device_remove(device);
		return false;
	}

	snprintf(path, sizeof(path), "/dev/dm-%u", minor(number));
	device->fd = open(path, O_RDWR | O_DIRECT);
	if (device->fd < 0)
		err(2, "%s", path);
	device->exists = true;
	return true;
}

void dm_remove(struct dm_device *device)
{
	if (!device->exists)
		return;
	close(device->fd);
	device->exists = false;
	device_remove(device);
}

void dm_status(const struct dm_device *device, char text[DM_TEXT_BYTES])
{
	request_start(device, DM_NOFLUSH_FLAG);
	if (!request_send(DM_TABLE_STATUS))
		err(2, "status of %s", device->name);
	snprintf(text, DM_TEXT_BYTES, "%s", request.text + sizeof(request.spec));
}

const char *dm_try_message(const struct dm_device *device, const char *message)
{
	request_start(device, 0);
	request.message.sector = 0;
	snprintf(request.text + sizeof(request.message),
		 sizeof(request.text) - sizeof(request.message), "%s", message);
	if (!request_send(DM_TARGET_MSG))
		return NULL;
	return request.header.flags & DM_DATA_OUT_FLAG ? request.text : "";
}

const char *dm_message(const struct dm_device *device, const char *format, ...)
{
	const char *answer;
	char message[128];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	answer = dm_try_message(device, message);
	if (!answer)
		err(2, "%s: message '%s'", device->name, message);
	return answer;
}

static const char *text_value(const char *text, const char *key)
{
	size_t length = strlen(key);

	for (const char *word = strstr(text, key); word; word = strstr(word + 1, key))
		if ((word == text || word[-1] == ' ') && word[length] == '=')
			return word + length + 1;
	errx(2, "no %s in '%s'", key, text);
}

bool text_has(const char *text, const char *key, const char *value)
{
	const char *found = text_value(text, key);

	return strcspn(found, " ") == strlen(value) && !strncmp(found, value, strlen(value));
}

uint64_t text_number(const char *text, const char *key)
{
	return strtoull(text_value(text, key), NULL, 10);
}

uint64_t dm_status_number(const struct dm_device *device, const char *key)
{
	char text[DM_TEXT_BYTES];

	dm_status(device, text);
	return text_number(text, key);
}
