/* Simulated annealing for the problem "routes", as an outside program. See docs/programs.md.
 *
 *     cc -O2 -o anneal_routes anneal_routes.c -lm
 *     transitopt verify mandl-routes --method exec:./anneal_routes --evaluations 10000
 *
 * A move lengthens a route at one end, shortens it, or draws it afresh. Every set of routes that is
 * scored counts as an evaluation, feasible or not. It does not read the user's constraints.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define HOT 0.02 /* the first and the last temperature, as shares of the objective */
#define COLD 0.0005
#define FAULT 1e6 /* the cost of each broken limit, which outweighs any objective */
#define DRAWS 100 /* the attempts at a route within the limits */

static int stops, count, min_stops, max_stops, for_operator;
static double max_time, penalty;
static const char **ids;         /* each points at a quoted id in the file's text */
static int *is_terminal;         /* [stop] */
static double *minutes, *demand; /* [from * stops + to]; minutes is infinite without a link */
static double *journey;          /* scratch space of the same shape */

typedef struct { int length, *stop; } Route;

static void fail(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(1);
}

static void *allocate(size_t items, size_t size) {
    void *memory = calloc(items, size);
    if (!memory) fail("out of memory");
    return memory;
}

/* Just enough JSON for a file that is known to be sound. A value is a pointer into its text. */

static const char *skip_gaps(const char *at) { return at + strspn(at, " \n\r\t,:"); }

static const char *end_of(const char *value) {
    const char *at = value + 1;
    if (*value == '"') {
        while (*at != '"') at += *at == '\\' ? 2 : 1;
    } else if (*value == '[' || *value == '{') {
        while (at = skip_gaps(at), *at != ']' && *at != '}') at = end_of(at);
    } else {
        return value + strcspn(value, ",]} \n");
    }
    return at + 1;
}

static const char *item_at(const char *at) {
    at = skip_gaps(at);
    return *at == ']' || *at == '}' ? NULL : at;
}
static const char *first(const char *list) { return item_at(list + 1); }
static const char *next(const char *item) { return item_at(end_of(item)); }

static int is_text(const char *value, const char *text) {
    return !strncmp(value + 1, text, strlen(text)) && value[strlen(text) + 1] == '"';
}

static const char *member(const char *object, const char *name) {
    for (const char *key = first(object); key; key = next(next(key)))
        if (is_text(key, name)) return next(key);
    fail("the instance lacks a key");
    return NULL;
}

/* A limit that is not set is null. */
static double number(const char *value) { return *value == 'n' ? INFINITY : strtod(value, NULL); }

static void read_instance(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END)) fail("cannot open the instance");
    size_t size = (size_t)ftell(file);
    char *text = allocate(size + 1, 1);
    rewind(file);
    if (fread(text, 1, size, file) != size) fail("cannot read the instance");
    fclose(file);
    if (!is_text(member(text, "problem"), "routes")) fail("this program solves only routes");

    for (const char *stop = first(member(text, "stops")); stop; stop = next(stop)) stops++;
    ids = allocate(stops, sizeof *ids);
    is_terminal = allocate(stops, sizeof *is_terminal);
    int place = 0;
    for (const char *stop = first(member(text, "stops")); stop; stop = next(stop), place++) {
        ids[place] = member(stop, "id");
        is_terminal[place] = *member(stop, "terminal") == 't';
    }
    minutes = allocate(stops * stops, sizeof *minutes);
    demand = allocate(stops * stops, sizeof *demand);
    journey = allocate(stops * stops, sizeof *journey);
    for (int pair = 0; pair < stops * stops; pair++) minutes[pair] = INFINITY;
    for (const char *link = first(member(text, "links")); link; link = next(link)) {
        int from = atoi(member(link, "from")), to = atoi(member(link, "to"));
        minutes[from * stops + to] = number(member(link, "time"));
    }
    double *trips = demand;
    for (const char *row = first(member(text, "demand")); row; row = next(row))
        for (const char *cell = first(row); cell; cell = next(cell)) *trips++ = number(cell);

    const char *settings = member(text, "settings");
    count = atoi(member(settings, "count"));
    min_stops = atoi(member(settings, "min_stops"));
    max_stops = (int)fmin(number(member(settings, "max_stops")), stops);
    max_time = number(member(settings, "max_time"));
    penalty = number(member(settings, "transfer_penalty"));
    for_operator = is_text(member(settings, "objective"), "operator");
}

/* Random numbers by SplitMix64, so that a seed means the same everywhere. */

static uint64_t random_state;

static double uniform(void) {
    uint64_t bits = random_state += 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return ldexp((double)((bits ^ bits >> 31) >> 11), -53);
}
static int below(int limit) { return (int)(uniform() * limit); }

/* Routes and moves */

static double link_time(int from, int to) { return minutes[from * stops + to]; }

static double route_time(const Route *route, int backwards) {
    double total = 0;
    for (int i = 1; i < route->length; i++)
        total += link_time(route->stop[i - !backwards], route->stop[i - backwards]);
    return total;
}

static int is_valid(const Route *route) {
    return route->length >= min_stops && is_terminal[route->stop[0]] &&
           is_terminal[route->stop[route->length - 1]] &&
           fmax(route_time(route, 0), route_time(route, 1)) <= max_time;
}

static int calls_at(const Route *route, int stop) {
    for (int i = 0; i < route->length; i++)
        if (route->stop[i] == stop) return 1;
    return 0;
}

static int are_same(const Route *a, const Route *b) {
    int forwards = a->length == b->length, backwards = forwards;
    for (int i = 0; i < a->length && (forwards || backwards); i++) {
        forwards &= a->stop[i] == b->stop[i];
        backwards &= a->stop[i] == b->stop[b->length - 1 - i];
    }
    return forwards || backwards;
}

static void copy(Route *to, const Route *from) {
    to->length = from->length;
    memcpy(to->stop, from->stop, from->length * sizeof *from->stop);
}

static void reverse(Route *route) {
    for (int i = 0, j = route->length - 1; i < j; i++, j--) {
        int stop = route->stop[i];
        route->stop[i] = route->stop[j];
        route->stop[j] = stop;
    }
}

/* Add a random neighbour of the last stop, and say whether there was one. */
static int lengthen(Route *route) {
    int last = route->stop[route->length - 1], chosen = -1, seen = 0;
    for (int stop = 0; stop < stops && route->length < max_stops; stop++)
        if (isfinite(link_time(last, stop) + link_time(stop, last)) && !calls_at(route, stop))
            if (!below(++seen)) chosen = stop;
    if (chosen >= 0) route->stop[route->length++] = chosen;
    return chosen >= 0;
}

static void draw(Route *route) {
    int wanted = min_stops + below(max_stops - min_stops + 1);
    route->length = 1;
    route->stop[0] = below(stops);
    while (route->length < wanted && lengthen(route)) continue;
}

/* Make `route` a neighbour of `old` that is within the limits, if one is soon found. */
static void move(Route *route, const Route *old) {
    for (int attempt = 0; attempt < DRAWS; attempt++) {
        copy(route, old);
        if (below(2)) reverse(route);
        int kind = below(10);
        if (kind == 0) {
            draw(route);
        } else if (kind < 4) {
            lengthen(route);
        } else if (route->length > 1) {
            route->length -= 1 + (kind == 9 ? below(route->length - 1) : 0);
            if (kind >= 7 && below(2)) reverse(route);
            while (kind >= 7 && route->length < old->length && lengthen(route)) continue;
        }
        if (is_valid(route) && !are_same(route, old)) return;
    }
}

/* Fill `journey` by Floyd-Warshall over direct rides. Each ride pays the penalty, even the first. */
static void find_journeys(const Route *routes) {
    for (int pair = 0; pair < stops * stops; pair++) journey[pair] = INFINITY;
    for (const Route *route = routes; route < routes + count; route++)
        for (int i = 0; i < route->length; i++) {
            double out = penalty, back = penalty;
            for (int j = i + 1; j < route->length; j++) {
                int from = route->stop[i], before = route->stop[j - 1], to = route->stop[j];
                out += link_time(before, to);
                back += link_time(to, before);
                journey[from * stops + to] = fmin(journey[from * stops + to], out);
                journey[to * stops + from] = fmin(journey[to * stops + from], back);
            }
        }
    for (int via = 0; via < stops; via++)
        for (int from = 0; from < stops; from++)
            for (int to = 0; to < stops; to++) {
                double time = journey[from * stops + via] + journey[via * stops + to];
                if (time < journey[from * stops + to]) journey[from * stops + to] = time;
            }
}

/* One evaluation: the objective, plus FAULT for each broken limit and each pair left unjoined. */
static double cost_of(const Route *routes) {
    double faults = 0, operator_time = 0, passenger_time = 0, trips = 0;
    for (int r = 0; r < count; r++) {
        faults += !is_valid(&routes[r]);
        for (int other = 0; other < r; other++) faults += are_same(&routes[r], &routes[other]);
        operator_time += (route_time(&routes[r], 0) + route_time(&routes[r], 1)) / 2;
    }
    find_journeys(routes);
    for (int pair = 0; pair < stops * stops; pair++) {
        if (isfinite(journey[pair])) passenger_time += demand[pair] * (journey[pair] - penalty);
        else faults++;
        trips += demand[pair];
    }
    return FAULT * faults + (for_operator ? operator_time : passenger_time / trips);
}

static void print(const Route *routes, long long evaluations) {
    printf("{\"evaluations\": %lld, \"routes\": [", evaluations);
    for (int r = 0; r < count; r++)
        for (int i = 0; i < routes[r].length; i++) {
            const char *id = ids[routes[r].stop[i]];
            printf("%s%.*s", i ? ", " : r ? "], [" : "[", (int)(end_of(id) - id), id);
        }
    printf("]]}\n");
    fflush(stdout); /* or the line would be lost if the program is stopped */
}

static double now(void) {
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 6) fail("usage: anneal_routes INSTANCE SEED SECONDS EVALUATIONS ITERATIONS");
    double began = now(), seconds = atof(argv[3]);
    long long budget = atoll(argv[4]), iterations = atoll(argv[5]), made = 0;
    if (iterations && (!budget || iterations < budget)) budget = iterations; /* each scores one set */
    if (!budget && !seconds) fail("give a limit");
    random_state = strtoull(argv[2], NULL, 10);
    read_instance(argv[1]);

    Route *routes = allocate(count + 1, sizeof *routes), *old = &routes[count];
    for (int r = 0; r <= count; r++) routes[r].stop = allocate(stops, sizeof(int));
    for (int r = 0; r < count; r++)
        for (int attempt = 0; attempt < DRAWS && !is_valid(&routes[r]); attempt++) draw(&routes[r]);

    double current = INFINITY, best = FAULT, last_told = began;
    while (budget ? made < budget : now() - began < seconds) {
        double progress = budget ? (double)made / budget : (now() - began) / seconds;
        double temperature = fmod(current, FAULT) * HOT * pow(COLD / HOT, progress);
        Route *route = &routes[below(count)];
        copy(old, route);
        move(route, old);
        double cost = cost_of(routes);
        made++;
        if (cost < best) {
            best = cost;
            print(routes, made);
        }
        if (cost <= current || uniform() < exp((current - cost) / temperature)) current = cost;
        else copy(route, old);
        if (now() - last_told > 1) { /* so that a long run is not taken for a hang */
            printf("{\"evaluations\": %lld}\n", made);
            fflush(stdout);
            last_told = now();
        }
    }
    printf("{\"evaluations\": %lld}\n", made);
    return 0;
}
