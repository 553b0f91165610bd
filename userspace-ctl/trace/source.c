// SPDX-License-Identifier: GPL-2.0
/*
 * zlib reads the file and passes on whatever is not gzip; libarchive undoes the
 * other compressions. libarchive knows gzip too, but does not verify its checksum.
 */
#include "trace/source.h"

#include <archive.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "util/error.h"
#include "util/progress.h"

struct hs_source {
	const char *name;
	gzFile file;
	struct archive *archive;
	const char *file_error;
	bool empty;
	uint64_t size; /* 0 for a pipe */
	struct hs_progress progress; /* has no label unless it is wanted */
	char chunk[64 * 1024];
};

static la_ssize_t file_read(struct archive *archive, void *context, const void **data)
{
	struct hs_source *source = context;
	int length = gzread(source->file, source->chunk, sizeof(source->chunk));
	int error;

	gzerror(source->file, &error);
	if (error == Z_ERRNO)
		source->file_error = strerror(errno);
	else if (error == Z_BUF_ERROR)
		source->file_error = "the gzip data is cut short";
	else if (error != Z_OK)
		source->file_error = "the gzip data is damaged";
	*data = source->chunk;
	return source->file_error ? ARCHIVE_FATAL : length;
}

static int source_fail(const struct hs_source *source)
{
	if (source->file_error)
		return hs_error("%s: %s", source->name, source->file_error);
	return hs_error("%s: the compressed data is damaged or cut short (%s)", source->name,
			archive_error_string(source->archive) ?: "no detail");
}

static int file_open(struct hs_source *source, const char *path)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
	struct stat status;

	if (fd < 0)
		return hs_error("cannot open %s: %m", source->name);
	if (!fstat(fd, &status) && S_ISREG(status.st_mode))
		source->size = status.st_size;
	source->file = hs_must(gzdopen(fd, "rb"));
	gzbuffer(source->file, sizeof(source->chunk) / 2);
	return 0;
}

static int archive_start(struct hs_source *source)
{
	struct archive *archive = hs_must(archive_read_new());
	struct archive_entry *entry;
	int result;

	source->archive = archive;
	archive_read_support_filter_bzip2(archive);
	archive_read_support_filter_lz4(archive);
	archive_read_support_filter_xz(archive);
	archive_read_support_filter_zstd(archive);
	archive_read_support_format_empty(archive);
	archive_read_support_format_raw(archive);
	result = archive_read_open(archive, source, NULL, file_read, NULL);
	if (result == ARCHIVE_OK)
		result = archive_read_next_header(archive, &entry);
	source->empty = result == ARCHIVE_EOF;
	if (source->file_error || (result != ARCHIVE_OK && !source->empty))
		return source_fail(source);
	return 0;
}

struct hs_source *hs_source_open(const char *path, const char *name, bool progress)
{
	struct hs_source *source = hs_calloc(1, sizeof(*source));

	source->name = name;
	if (file_open(source, path) || archive_start(source)) {
		hs_source_close(source);
		return NULL;
	}
	if (progress)
		hs_progress_start(&source->progress, name);
	return source;
}

void hs_source_close(struct hs_source *source)
{
	if (source->progress.label)
		hs_progress_erase();
	if (source->archive)
		archive_read_free(source->archive);
	if (source->file)
		gzclose(source->file);
	free(source);
}

ssize_t hs_source_read(struct hs_source *source, void *buffer, size_t size)
{
	ssize_t length = source->empty ? 0 : archive_read_data(source->archive, buffer, size);

	if (length < 0)
		return source_fail(source);
	if (source->progress.label)
		hs_progress_update(&source->progress,
				   source->size ? gzoffset(source->file) : gztell(source->file),
				   source->size);
	return length;
}
