#!/bin/sh
# A station with no code: each line of hex on standard input becomes a bare capture on Kafka.
#
#   echo FFFED08E82F3E5907FDFFE7F423783E0F66C | sh kcat_station.sh bench-1
set -eu

while read -r line || [ -n "$line" ]; do
    message=$(printf %s "$line" | tr -cd '[:alnum:]')
    [ -n "$message" ] || continue
    # One kcat for each burst, since kcat holds a pipe's lines back until its buffer is full.
    printf '{"station":"%s","captured_at":"%s","signal_406":{"message":"%s"}}\n' \
        "$1" "$(date -u +%Y-%m-%dT%H:%M:%SZ)" "$message" |
        kcat -P -b "$EPIRB_KAFKA_BOOTSTRAP" -t "${EPIRB_TOPIC_PREFIX:-}epirb.captures" -k "$1" -X acks=all
done
