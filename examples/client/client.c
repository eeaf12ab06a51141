/* A very small middleware. It sends its arguments to aspectd as commands, and then
 * prints where subtitles may go each time the picture moves.
 *
 *     client /run/aspectd/console.sock "format 720x576 4:3 10"
 */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

int main(int argc, char **argv)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	snprintf(address.sun_path, sizeof address.sun_path, "%s", argc > 1 ? argv[1] : "/run/aspectd/console.sock");
	const int console = socket(AF_UNIX, SOCK_STREAM, 0);
	FILE *answers = fdopen(console, "r");
	if (answers == NULL || connect(console, (struct sockaddr *)&address, sizeof address) != 0) {
		perror(address.sun_path);
		return 1;
	}
	dprintf(console, "watch json all\n");
	for (int i = 2; i < argc; i++)
		dprintf(console, "%s\n", argv[i]);

	char line[16384];
	while (fgets(line, sizeof line, answers) != NULL) {
		const char *picture = strstr(line, "\"picture\":{"); /* a real one would use a JSON library */
		int x, y, w, h;
		if (strncmp(line, "error: ", 7) == 0)
			fputs(line, stderr);
		else if (picture != NULL && sscanf(picture, "\"picture\":{\"x\":%d,\"y\":%d,\"w\":%d,\"h\":%d", &x, &y, &w, &h) == 4)
			printf("the picture is %dx%d at %d,%d\n", w, h, x, y);
		fflush(stdout);
	}
	return fclose(answers) != 0;
}
