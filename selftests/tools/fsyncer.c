// SPDX-License-Identifier: GPL-2.0
/* A load for filesystems that are about to lose their power, and the check afterwards. */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_WORDS 24000

static const char usage[] =
	"usage: fsyncer write FOLDER        make files for ever; print each number once durable\n"
	"       fsyncer check FOLDER LAST   fail unless files 1 to LAST are whole";

static uint64_t expected[MAX_WORDS], found[MAX_WORDS + 1];

/* Returns the file's size. */
static ssize_t make_contents(uint64_t number)
{
	size_t words = 1 + number * 7919 % (number % 4 ? MAX_WORDS / 8 : MAX_WORDS);

	for (size_t i = 0; i < words; i++)
		expected[i] = number << 32 | i;
	return (ssize_t)(words * sizeof(*expected));
}

static int write_file(int folder, const char *name, uint64_t number)
{
	int fd = openat(folder, name, O_WRONLY | O_CREAT | O_TRUNC, 0600);
	ssize_t bytes = make_contents(number);

	if (fd < 0 || write(fd, expected, bytes) != bytes)
		err(1, "writing %s", name);
	return fd;
}

static void write_files(int folder)
{
	char name[32];

	for (unsigned long number = 1;; number++) {
		int fd;

		/* Files that are replaced without fsync free blocks for others to reuse. */
		snprintf(name, sizeof(name), "scratch%lu", number % 5);
		close(write_file(folder, name, ~number));

		snprintf(name, sizeof(name), "%lu", number);
		fd = write_file(folder, name, number);
		if (fsync(fd) || fsync(folder) || close(fd))
			err(1, "syncing %s", name);
		printf("%lu\n", number);
		fflush(stdout);
	}
}

static void check_files(int folder, unsigned long last)
{
	char name[32];

	if (!last)
		errx(2, "no file to check");
	for (unsigned long number = 1; number <= last; number++) {
		ssize_t bytes = make_contents(number);
		int fd;

		snprintf(name, sizeof(name), "%lu", number);
		fd = openat(folder, name, O_RDONLY);
		if (fd < 0)
			err(1, "file %s", name);
		if (read(fd, found, sizeof(found)) != bytes || memcmp(found, expected, bytes) != 0)
			errx(1, "file %s has wrong contents", name);
		close(fd);
	}
}

int main(int argc, char **argv)
{
	int folder;

	if (argc < 3)
		errx(2, "%s", usage);
	folder = open(argv[2], O_RDONLY | O_DIRECTORY);
	if (folder < 0)
		err(2, "%s", argv[2]);
	if (argc == 3 && !strcmp(argv[1], "write"))
		write_files(folder);
	else if (argc == 4 && !strcmp(argv[1], "check"))
		check_files(folder, strtoul(argv[3], NULL, 10));
	else
		errx(2, "%s", usage);
	return 0;
}
