# The options of the service agelabd. Any flag of `man agelabd` is a key here, with _ for -.
# Paths are relative to this file. Changes take effect with `systemctl restart agelabd`.

data: /var/lib/agelab

# Without a rack, the daemon only imports, stores and analyses.
#rack: rack.yaml

# Where alarms are posted.
#webhook: http://127.0.0.1:9000/alarms

# TLS and tokens, which any address but loopback needs. Make them first:
#   sudo -u agelab agelab access init /var/lib/agelab/access --name "$(hostname -f)"
#access: /var/lib/agelab/access
#listen: 127.0.0.1:7450

# To copy everything into a fleet's database.
#site: room-1
#accept_plans: true
#mirror: postgres://agelab@127.0.0.1/fleet

# To be a hub instead, with no data and no rack.
#hub: postgres://agelab@127.0.0.1/fleet
