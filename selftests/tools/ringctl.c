// SPDX-License-Identifier: GPL-2.0
/* A bare reader of the access ring, for tests. Unlike hotsetctl it will also ask for nonsense. */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "../../dm-target/uapi/ring.h"

#define MAX_ITEMS 1024

static const char usage[] =
	"usage: ringctl <COMMANDS, one a line; each prints one line\n"
	"  attach DEVICE FLAGS RECORDS [SHIFT [VERSION]]\n"
	"  read                        the records, as VOLUME:SECTOR+SECTORS:FLAGS\n"
	"  counts                      records written, lost and filtered\n"
	"  poll MS                     in, hup, both or none\n"
	"  scribble BYTE               fill all the shared pages with it\n"
	"  hints [VOLUME SECTOR SECTORS FLAGS]...    the results\n"
	"  regions [VOLUME SECTOR SECTORS KEEP]...\n"
	"  close";

static int fd = -1;
static struct hs_ring_attach layout;
static char *pages;

static const char *word(void)
{
	return strtok(NULL, "\n ");
}

static uint64_t number(uint64_t otherwise)
{
	const char *text = word();

	return text ? strtoull(text, NULL, 0) : otherwise;
}

static size_t pages_bytes(void)
{
	return pages ? (size_t)layout.rings * layout.ring_bytes : 0;
}

static void outcome(int result)
{
	printf("%s", result ? strerrorname_np(errno) : "ok");
}

static void do_attach(void)
{
	struct hs_ring_attach request = { .wakeup = 16 };
	struct stat node;
	int result;

	if (fd < 0)
		fd = open("/dev/" HS_RING_DEVICE, O_RDWR);
	if (fd < 0 || stat(word() ?: "", &node))
		err(2, "cannot open the devices");
	request.major = major(node.st_rdev);
	request.minor = minor(node.st_rdev);
	request.flags = number(0);
	request.records = number(0);
	request.sample_shift = number(0);
	request.version = number(HS_RING_VERSION);
	result = ioctl(fd, HS_RING_ATTACH, &request);
	outcome(result);
	if (result)
		return;
	layout = request;
	pages = mmap(NULL, (size_t)layout.rings * layout.ring_bytes, PROT_READ | PROT_WRITE,
		     MAP_SHARED, fd, 0);
	if (pages == MAP_FAILED)
		err(2, "mmap");
}

static void do_read(void)
{
	for (size_t at = 0; at < pages_bytes(); at += layout.ring_bytes) {
		const struct hs_ring_record *records = (void *)(pages + at + layout.records_offset);
		struct hs_ring_header *header = (void *)(pages + at);

		for (; header->tail != header->head; header->tail++) {
			const struct hs_ring_record *record =
				&records[header->tail % layout.records];

			printf("%u:%llu+%u:%u ", record->volume, record->sector, record->sectors,
			       record->flags);
		}
	}
}

static void do_counts(void)
{
	unsigned int written = 0, lost = 0, filtered = 0;

	for (size_t at = 0; at < pages_bytes(); at += layout.ring_bytes) {
		const struct hs_ring_header *header = (void *)(pages + at);

		written += header->head;
		lost += header->lost;
		filtered += header->filtered;
	}
	printf("%u %u %u", written, lost, filtered);
}

static void do_poll(void)
{
	static const char *const names[] = { "none", "in", "hup", "both" };
	struct pollfd request = { .fd = fd, .events = POLLIN };

	poll(&request, 1, (int)number(0));
	printf("%s", names[!!(request.revents & POLLIN) + 2 * !!(request.revents & POLLHUP)]);
}

static void do_scribble(void)
{
	int byte = (int)number(0);

	if (pages)
		memset(pages, byte, pages_bytes());
}

static void do_hints(void)
{
	static const char *const names[] = { "absent", "cached", "invalid", "overflow" };
	static struct hs_ring_hint hints[MAX_ITEMS];
	struct hs_ring_batch batch = { .address = (uintptr_t)hints };

	for (const char *text; batch.count < MAX_ITEMS && (text = word()); batch.count++) {
		hints[batch.count].volume = strtoul(text, NULL, 0);
		hints[batch.count].sector = number(0);
		hints[batch.count].sectors = number(0);
		hints[batch.count].flags = number(0);
	}
	if (ioctl(fd, HS_RING_HINTS, &batch)) {
		outcome(-1);
		return;
	}
	for (unsigned int i = 0; i < batch.count; i++)
		printf("%s ", names[hints[i].result]);
}

static void do_regions(void)
{
	static struct hs_ring_region regions[MAX_ITEMS];
	struct hs_ring_batch batch = { .address = (uintptr_t)regions };

	for (const char *text; batch.count < MAX_ITEMS && (text = word()); batch.count++) {
		regions[batch.count].volume = strtoul(text, NULL, 0);
		regions[batch.count].sector = number(0);
		regions[batch.count].sectors = number(0);
		regions[batch.count].keep = number(0);
	}
	outcome(ioctl(fd, HS_RING_REGIONS, &batch));
}

static void do_close(void)
{
	if (pages)
		munmap(pages, pages_bytes());
	outcome(close(fd));
	pages = NULL;
	fd = -1;
}

static const struct {
	const char *name;
	void (*run)(void);
} commands[] = {
	{ "attach", do_attach },   { "read", do_read },		{ "counts", do_counts },
	{ "poll", do_poll },	   { "scribble", do_scribble }, { "hints", do_hints },
	{ "regions", do_regions }, { "close", do_close },	{},
};

int main(void)
{
	static char line[65536];

	while (fgets(line, sizeof(line), stdin)) {
		const char *name = strtok(line, "\n ") ?: "";
		size_t i = 0;

		while (commands[i].name && strcmp(name, commands[i].name) != 0)
			i++;
		if (!commands[i].name)
			errx(2, "%s", usage);
		commands[i].run();
		putchar('\n');
		fflush(stdout);
	}
	return 0;
}
