# The bus and the first lab. `thermrig labs init … --data site` writes the files that the secrets are made from.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: thermrig
resources: [namespace.yaml, nats, local]

# Under fixed names, so that a change reaches the running pods, and the chart's reloader tells the servers.
generatorOptions: {disableNameSuffixHash: true}
secretGenerator:
  - name: nats-site
    files: [site/server/accounts.conf, site/server/certificate.pem, site/server/key.pem, site/server/authority.pem]
  - name: local-credentials
    files: [site/credentials.json]
  # `thermrig signing new NAME --data site` writes this.
  - name: local-signing
    files: [site/signing/key.pem]

images:
  - {name: thermrig, newName: thermrig, newTag: latest}
