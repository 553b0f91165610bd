// SPDX-License-Identifier: GPL-2.0
/*
 * "dmsetup status --noflush" and "dmsetup message" for tests, which call them all the time.
 * Under emulation dmsetup takes ten times as long to start.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>

/* The kernel allocates and clears a buffer of this size for each call. */
static union {
	struct dm_ioctl header;
	char bytes[8192];
} request = {
	.header = {
		.version = { DM_VERSION_MAJOR },
		.data_size = sizeof(request),
		.data_start = sizeof(request.header),
	},
};

static void *call(unsigned long command, const char *name)
{
	int control = open("/dev/mapper/control", O_RDWR);

	snprintf(request.header.name, sizeof(request.header.name), "%s", name);
	if (control < 0 || ioctl(control, command, &request))
		err(1, "%s", name);
	if (request.header.flags & DM_BUFFER_FULL_FLAG)
		errx(1, "%s: the answer is too long", name);
	return request.bytes + request.header.data_start;
}

static void print_status(const char *name)
{
	const char *targets;
	unsigned int offset = 0;

	request.header.flags = DM_NOFLUSH_FLAG;
	targets = call(DM_TABLE_STATUS, name);
	for (unsigned int i = 0; i < request.header.target_count; i++) {
		const struct dm_target_spec *spec = (const void *)(targets + offset);

		printf("%llu %llu %s %s\n", spec->sector_start, spec->length, spec->target_type,
		       (const char *)(spec + 1));
		offset = spec->next;
	}
}

static void send_message(const char *name, char **words)
{
	size_t used = sizeof(request.header) + sizeof(struct dm_target_msg);
	const char *answer;

	for (; *words; words++) {
		used += snprintf(request.bytes + used, sizeof(request) - used, "%s ", *words);
		if (used >= sizeof(request))
			errx(2, "the message is too long");
	}
	answer = call(DM_TARGET_MSG, name);
	if (request.header.flags & DM_DATA_OUT_FLAG)
		puts(answer);
}

/* Prints microseconds. Starting a program waits for the host, so a shell cannot time this. */
static void time_resume(const char *name)
{
	struct timespec start, end;

	clock_gettime(CLOCK_MONOTONIC, &start);
	call(DM_DEV_SUSPEND, name);
	clock_gettime(CLOCK_MONOTONIC, &end);
	printf("%ld\n",
	       (end.tv_sec - start.tv_sec) * 1000000 + (end.tv_nsec - start.tv_nsec) / 1000);
}

int main(int argc, char **argv)
{
	if (argc == 3 && !strcmp(argv[1], "status"))
		print_status(argv[2]);
	else if (argc == 3 && !strcmp(argv[1], "resume"))
		time_resume(argv[2]);
	else if (argc > 3 && !strcmp(argv[1], "message"))
		send_message(argv[2], argv + 3);
	else
		errx(2, "usage: dmctl status|resume NAME | dmctl message NAME WORD...");
	return 0;
}
