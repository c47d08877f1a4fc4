# Writes made-up rides as CSV, one a second, in scrambled order. Labels come up to an hour late,
# and one in a thousand never.
#
#   awk -v rows=1000000 -f docs/experiments/rides.awk > rides.csv
BEGIN {
  srand(1)
  print "time,label_time,tenant,city,vehicle,forecast,label"
  for (row = 0; row < rows; row++) {
    # A prime stride visits every second once, unless it divides the number of rows.
    time = 1700000000 + (row * 104729) % rows
    city = int(rand() * 10)
    vehicle = int(rand() * 3)
    forecast = 10 + 30 * rand()
    error = (1 + city / 3 + vehicle) * (rand() + rand() + rand() - 1.5)
    label = rand() < 0.001 ? "" : sprintf("%.2f", forecast + error)
    printf "%d,%d,t%d,c%d,v%d,%.2f,%s\n", time, time + int(3600 * rand()), int(rand() * 5), city, vehicle, forecast, label
  }
}
