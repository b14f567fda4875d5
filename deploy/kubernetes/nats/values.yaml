config:
  cluster:
    enabled: true
    replicas: 3
    tls: &tls {enabled: true, secretName: nats-site, cert: certificate.pem, key: key.pem}
  nats:
    tls: *tls
  jetstream:
    enabled: true
    fileStore:
      pvc: {size: 100Gi}
    merge: {sync_interval: always}
  merge:
    # The chart mounts the whole secret beside the certificate.
    accounts$include: ../nats-certs/nats/accounts.conf

tlsCA: {enabled: true, secretName: nats-site, key: authority.pem}

podTemplate:
  topologySpreadConstraints:
    kubernetes.io/hostname: {maxSkew: 1, whenUnsatisfiable: DoNotSchedule}

natsBox: {enabled: false}
